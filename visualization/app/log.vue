<!-- The event log. -->
<template>
  <ol class="log">
    <li v-for="(event, index) in rows" :class="{ policy: event.event === 'policy' }">
      <b v-if="!index || rows[index - 1].period !== event.period">Period {{ event.period }}</b>
      <span class="message">{{ event.message }}</span>
    </li>
  </ol>
</template>

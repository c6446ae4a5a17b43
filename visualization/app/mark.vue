<!-- A run's colour and symbol, as in the charts. -->
<template>
  <span class="mark" :style="{ color: colour }" aria-hidden="true">{{ "●■◆▲✖▼"[index] }}</span>
</template>

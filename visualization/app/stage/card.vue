<!-- What one agent knew, weighed and chose. A line is a sentence, or the rows of a table. -->
<template>
  <div class="story agent-card" tabindex="0" role="region" aria-label="What it knew, weighed and chose">
    <p class="portrait">{{ card.portrait }}</p>
    <section v-for="part in ['knew', 'weighed', 'chose']" :class="part === 'weighed' ? 'reasoning' : part">
      <h4>What it {{ part }}</h4>
      <template v-for="line in card[part]">
        <p v-if="typeof line === 'string'">{{ line }}</p>
        <table v-else :class="['sums', { bill: line[0][0] === 'Last bill', summed: line[0][0] !== 'On offer' }]">
          <thead><tr><th v-for="cell in line[0]">{{ cell }}</th></tr></thead>
          <tbody><tr v-for="row in line.slice(1)"><td v-for="cell in row">{{ cell }}</td></tr></tbody>
        </table>
      </template>
    </section>
  </div>
</template>

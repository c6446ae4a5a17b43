<!-- Rows of text. The first is the heading. A wide table scrolls by itself. -->
<template>
  <div class="table">
    <table :class="kind">
      <thead>
        <tr><th v-for="(cell, at) in rows[0]" :data-tip="tips[at]" :tabindex="tips[at] && 0"><span v-for="line in lines(cell)">{{ line }}</span></th></tr>
      </thead>
      <tbody>
        <tr v-for="row in rows.slice(1)">
          <td v-for="(cell, at) in row" :data-heading="rows[0][at]"><div><span v-for="line in lines(cell)">{{ line }}</span></div></td>
        </tr>
      </tbody>
    </table>
  </div>
</template>

<script>
module.exports = { methods: { lines: (cell) => String(cell).split("\n") } };
</script>

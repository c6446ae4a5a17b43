<!-- The figures along the top, each above that of the pin that is the reference. -->
<template>
  <div class="figures">
    <div v-for="each in figures" class="figure" tabindex="0" :data-tip="each.tip">
      <p class="name">{{ each.name }}</p>
      <p class="value">{{ each.value }}</p>
      <p class="pinned">{{ each.pinned }}</p>
    </div>
  </div>
</template>

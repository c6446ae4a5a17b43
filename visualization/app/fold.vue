<!-- Shows and hides the controls. A narrow window starts without them. -->
<template>
  <button class="v-btn fold" aria-keyshortcuts="C" :aria-expanded="String(shown)" @click="shown = !shown"
          data-tip="Show or hide the controls. Without them, a wide screen shows everything larger. Key: C">
    <i class="v-icon mdi mdi-tune" aria-hidden="true"></i>Controls
  </button>
</template>

<script>
module.exports = {
  data: () => ({ shown: innerWidth > 900 }),
  mounted() {
    this.narrow = matchMedia("(max-width: 900px)");
    this.narrow.onchange = ({ matches }) => (this.shown = !matches);
  },
  beforeDestroy() {
    this.narrow.onchange = null;
  },
  watch: {
    shown: {
      immediate: true,
      handler(shown) {
        document.documentElement.classList.toggle("folded", !shown);
        if (shown) document.querySelector(".tarifflab")?.scrollTo(0, 0);
      },
    },
  },
};
</script>

<!-- A Plotly figure that fills its box. -->
<template>
  <div class="plot" role="img" :aria-label="label || 'Chart'"><div ref="canvas"></div></div>
</template>

<script>
module.exports = {
  async mounted() {
    // Plotly's own copy, from this server. Solara's RequireJS leaves it a global too.
    window.plotlyLoaded ||= new Promise((resolve, reject) => {
      const script = document.createElement("script");
      Object.assign(script, { src: "/static/assets/plotly.min.js", onload: resolve, onerror: reject });
      document.head.append(script);
    });
    await window.plotlyLoaded;
    if (!this.$refs.canvas) return;
    this.sizeWatcher = new ResizeObserver(() => this.draw());
    this.sizeWatcher.observe(this.$el);
    // A chart of the run, which changes each period, rests while it is out of sight.
    this.sightWatcher = new IntersectionObserver((changes) => {
      this.isHidden = !changes.at(-1).isIntersecting && Boolean(this.$el.closest(".staged"));
      if (this.isBehind && !this.isHidden) this.draw();
    });
    this.sightWatcher.observe(this.$el);
  },
  beforeDestroy() {
    if (!this.sizeWatcher) return;
    this.sizeWatcher.disconnect();
    this.sightWatcher.disconnect();
    this.sizeWatcher = null;
    Plotly.purge(this.$refs.canvas);
  },
  watch: {
    figure() {
      this.isBehind = true;
      if (!this.isHidden) this.draw();
    },
  },
  methods: {
    draw() {
      const { clientWidth: width, clientHeight: height } = this.$el;
      if (!this.sizeWatcher || !width || !height) return;
      this.isBehind = false;
      // Text and marks grow with the page's font, which grows with the screen.
      const size = parseFloat(getComputedStyle(this.$el).fontSize);
      const grown = (key, value) => {
        if (key !== "size") return value;
        return Array.isArray(value) ? value.map((each) => (each * size) / 13) : (value * size) / 13;
      };
      const { data, layout } = JSON.parse(this.figure, grown);
      const canvas = this.$refs.canvas;
      const options = { displayModeBar: false, showTips: false };
      Plotly.newPlot(canvas, data, { ...layout, width, height }, options);
    },
  },
};
</script>

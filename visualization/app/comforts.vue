<!-- What the whole page shares: its address, its keys, and the tooltip of anything with `data-tip`. -->
<template>
  <div id="tooltip" role="tooltip" v-show="tip">{{ tip }}</div>
</template>

<script>
module.exports = {
  data: () => ({ tip: "" }),
  mounted() {
    this.listening = new AbortController();
    const on = (type, handler) =>
      document.addEventListener(type, handler, { capture: true, signal: this.listening.signal });
    on("keydown", this.press);
    on("pointerover", (event) => event.pointerType === "mouse" && this.point(event.target, 500));
    on("pointerdown", () => this.point(null));
    on("input", () => this.point(null));
    on("scroll", () => this.tip && this.place());
    // A finger cannot hover, so a tap on a figure shows its tooltip.
    on("click", ({ target }) => target.closest("button, label, input, select") || this.point(target, 0));
    on("focusin", ({ target }) => target.matches(":focus-visible") && this.point(target, 300));
    on("focusout", () => this.point(null));
  },
  beforeDestroy() {
    this.listening.abort();
  },
  watch: {
    query(query) {
      if (query) history.replaceState(history.state, "", `?${query}`);
    },
  },
  methods: {
    press(event) {
      const { key, target } = event;
      const isTyping = target.matches("select, textarea, input:not([type=range], [type=checkbox], [type=radio])");
      if (key === "Escape") {
        if (isTyping && !this.tip) target.blur();
        return this.point(null);
      }
      if (isTyping || event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
      if (/^\w$/.test(key)) document.querySelector(`[aria-keyshortcuts="${key.toUpperCase()}"]`)?.click();
    },
    point(target, delay) {
      const owner = target?.closest("[data-tip]");
      if (owner && owner === this.owner && this.tip) return;
      clearTimeout(this.timer);
      this.described?.removeAttribute("aria-describedby");
      Object.assign(this, { owner, described: owner && target, tip: "" });
      if (!owner) return;
      this.timer = setTimeout(() => {
        if (!owner.isConnected) return;
        this.tip = owner.dataset.tip;
        target.setAttribute("aria-describedby", "tooltip");
        this.$nextTick(this.place);
      }, delay);
    },
    place() {
      if (!this.owner) return;
      const at = this.owner.getBoundingClientRect();
      const { offsetWidth: width, offsetHeight: height, style } = this.$el;
      const top = at.bottom + height + 12 < innerHeight ? at.bottom + 6 : at.top - height - 6;
      style.top = `${Math.max(top, 6)}px`;
      style.left = `${Math.max(Math.min(at.left, innerWidth - width - 6), 6)}px`;
    },
  },
};
</script>

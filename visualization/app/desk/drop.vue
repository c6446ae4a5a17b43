<!-- Takes dropped or chosen files. The server counts for itself: the check here only saves time. -->
<template>
  <label :class="['drop', { over }]" :data-tip="spec.tip" @dragover.prevent="over = true"
         @dragleave="over = false" @drop.prevent="upload($event.dataTransfer.files)">
    <input type="file" multiple :aria-label="spec.label" @change="upload($event.target.files)" ref="picker" />
    <b>{{ spec.label }}</b>
    <span class="hint">{{ progress || `Drop or choose, up to ${spec.limit} in all` }}</span>
  </label>
</template>

<script>
module.exports = {
  data: () => ({ over: false, progress: "" }),
  methods: {
    async upload(chosen) {
      const files = [...chosen], step = 1 << 20;
      const size = files.reduce((sum, file) => sum + file.size, 0);
      this.over = false;
      if (!files.length || this.progress) return;
      let name;
      try {
        for (const file of files) {
          name = file.name;
          const end = size > this.spec.most ? 0 : file.size;
          for (let at = 0; at < end || !at; at += step) {
            this.progress = `Sending ${name}: ${Math.round((100 * at) / (end || 1))}%`;
            const content = await this.encoded(file.slice(at, Math.min(at + step, end)));
            this.piece({ name, size, content });
          }
        }
      } catch (error) {
        this.piece({ name, size, content: null });
      }
      this.finish(true);
      this.progress = this.$refs.picker.value = "";
    },
    encoded(blob) {
      return new Promise((resolve, reject) => {
        const reader = Object.assign(new FileReader(), { onerror: reject });
        reader.onload = () => resolve(reader.result.split(",")[1] || "");
        reader.readAsDataURL(blob);
      });
    },
  },
};
</script>

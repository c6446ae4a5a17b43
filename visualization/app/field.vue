<!-- One control. It sends a value when the visitor lets go, not at every notch of a drag. -->
<template>
  <label :class="['field', spec.kind, { bare: spec.bare, waiting: spec.waiting }]" :data-tip="spec.tip || null">
    <span class="label">{{ spec.label }}</span>
    <select v-if="spec.kind === 'choice'" v-model="draft" :aria-label="spec.label" @change="send(draft)">
      <option v-for="[value, name] in spec.options" :key="value" :value="value">{{ name }}</option>
    </select>
    <template v-else-if="spec.kind === 'slider'">
      <span class="reading">{{ spec.readings ? spec.readings[draft] : draft + spec.unit }}</span>
      <input type="range" min="0" :max="spec.maximum" :step="spec.step" v-model="draft"
             :aria-label="spec.label" @change="send($event.target.value)" />
    </template>
    <input v-else-if="spec.kind === 'switch'" type="checkbox" v-model="draft" :aria-label="spec.label"
           @change="send($event.target.checked)" />
    <span v-else class="entry">
      <input type="text" v-model="draft" :aria-label="spec.label" :placeholder="spec.hint"
             @change="send(draft.trim())" />
      <span v-if="spec.unit" class="unit">{{ spec.unit }}</span>
    </span>
  </label>
</template>

<script>
module.exports = {
  data: () => ({ draft: null }),
  watch: {
    spec: {
      immediate: true,
      handler(spec) {
        this.draft = spec.value;
      },
    },
  },
};
</script>

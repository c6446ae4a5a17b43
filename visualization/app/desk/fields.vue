<!-- A form: blocks of fields, indented by their depth. A value is sent when its field is left. -->
<template>
  <div class="form">
    <div v-for="block in spec.blocks" :key="id(block)" role="group" :aria-label="block.name || spec.name"
         :class="['block', { top: block.depth === 1, item: block.depth === 2, inner: block.depth > 1 }]"
         :style="{ marginLeft: Math.max(block.depth - 2, 0) * 0.6 + 'em' }">
      <div v-if="block.title" class="title-row">
        <b :data-tip="block.tip || null">{{ block.title }}</b>
        <template v-if="block.adds">
          <input v-if="block.adds.named" type="text" :placeholder="`Name a new ${block.adds.noun}`"
                 :aria-label="`Add a ${block.adds.noun}`" data-tip="Type its name, then Enter." @change="pick(block, $event)" />
          <select v-else-if="block.adds.kinds.length" :aria-label="`Add a ${block.adds.noun}`"
                  data-tip="Adds a line to the bill." @change="pick(block, $event)">
            <option value="">Add a {{ block.adds.noun }}…</option>
            <option v-for="kind in block.adds.kinds" :value="kind">{{ kind }}</option>
          </select>
          <button v-else :aria-label="`Add to ${block.name}`" data-tip="Adds one at the end." @click="act(block, 'add')">
            + {{ block.adds.noun }}
          </button>
        </template>
        <select v-if="block.more.length" class="more" v-bind="more(block)" @change="pick(block, $event)">
          <option value="">More…</option>
          <option v-for="each in block.more" :key="each.key" :value="each.key" :title="each.tip">{{ each.label }}</option>
        </select>
        <button v-if="block.up" :aria-label="`Move ${block.name} up`" data-tip="Moves it up." @click="act(block, 'up')">↑</button>
        <button v-if="block.down" :aria-label="`Move ${block.name} down`" data-tip="Moves it down." @click="act(block, 'down')">↓</button>
        <button v-if="block.removable" :aria-label="`Remove ${block.name}`" data-tip="Removes it." @click="act(block, 'remove')">×</button>
      </div>
      <p v-for="error in block.errors" class="error-text" role="alert">{{ error }}</p>
      <div v-if="!block.adds" class="cells">
        <div v-for="field in block.fields" :key="id(field)" :class="['cell', width(field)]">
          <span class="name">
            {{ field.label }}
            <button v-if="field.removable" :aria-label="`Remove ${field.name}`" data-tip="Goes back to the default."
                    @click="act(field, 'remove')">×</button>
          </span>
          <select v-if="field.control === 'choice'" v-bind="about(field)" :value="shown(field)" @change="set(field, $event)">
            <option v-for="option in field.options" :key="option" :value="option">{{ option }}</option>
          </select>
          <textarea v-else-if="field.control === 'lines'" v-bind="about(field)" :value="shown(field)"
                    :rows="Math.min(shown(field).split('\n').length, 5)" @input="type(field, $event)" @change="set(field, $event)"></textarea>
          <input v-else type="text" v-bind="about(field)" :list="field.label === 'timezone' || field.label === 'written in' ? `zones-${spec.name}` : null"
                 :value="shown(field)" @input="type(field, $event)" @change="set(field, $event)" />
          <p v-for="error in field.errors" class="error-text" role="alert">{{ error }}</p>
        </div>
        <div v-if="block.more.length && !block.title" class="cell last">
          <select class="more" v-bind="more(block)" @change="pick(block, $event)">
            <option value="">More…</option>
            <option v-for="each in block.more" :key="each.key" :value="each.key" :title="each.tip">{{ each.label }}</option>
          </select>
        </div>
      </div>
    </div>
    <datalist :id="`zones-${spec.name}`" v-once><option v-for="zone in zones" :value="zone"></option></datalist>
  </div>
</template>

<script>
module.exports = {
  // What is being typed, so that an answer about another field does not wipe it.
  data: () => ({ typed: {}, zones: Intl.supportedValuesOf("timeZone") }),
  watch: {
    spec(now, before) {
      if (now.inputs === before.inputs) return;
      this.typed = Object.fromEntries(Object.entries(this.typed).filter(([, each]) => !each.sent));
    },
  },
  methods: {
    id: (part) => JSON.stringify(part.keys),
    about: (field) => ({
      "aria-label": field.name,
      "aria-invalid": String(field.errors.length > 0),
      "data-tip": field.tip,
      spellcheck: "false",
    }),
    more(block) {
      return { "aria-label": `More settings of ${block.name || this.spec.name}`, "data-tip": "Adds a setting." };
    },
    width(field) {
      const length = Math.max(...field.value.split("\n").map((line) => line.length));
      return length > 30 ? "long" : length > 13 || field.errors.length ? "double" : "";
    },
    shown(field) {
      const own = this.typed[this.id(field)];
      return own ? own.text : field.value;
    },
    type(field, event, sent = false) {
      const text = event.target.value;
      if (text === field.value && !sent) this.$delete(this.typed, this.id(field));
      else this.$set(this.typed, this.id(field), { text, sent });
    },
    set(field, event) {
      this.type(field, event, true);
      this.act(field, "set", event.target.value);
    },
    pick(block, event) {
      if (event.target.value) this.act(block, "add", event.target.value);
      event.target.value = "";
    },
    act(part, verb, value = null) {
      this.send({ keys: part.keys, do: verb, value });
    },
  },
};
</script>

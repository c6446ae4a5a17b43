<!-- A question, and a radio button for each prediction. Once there is an answer, they are fixed. -->
<template>
  <fieldset class="predictions" :disabled="spec.is_fixed">
    <legend>{{ spec.question }}</legend>
    <label v-for="option in spec.options" :key="option" :data-tip="spec.tip"
           :class="{ chosen: option === spec.chosen, right: option === spec.answer }">
      <input type="radio" name="prediction" :checked="option === spec.chosen" @change="send(option)" />
      {{ option }}<b v-if="option === spec.answer">✓ in this run</b>
    </label>
  </fieldset>
</template>

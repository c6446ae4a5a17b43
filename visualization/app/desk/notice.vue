<!-- What went wrong, beside where it did. -->
<template>
  <p class="notice" role="alert">{{ message }}</p>
</template>

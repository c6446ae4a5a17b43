<!-- Hands each new file to the browser. -->
<template>
  <span hidden></span>
</template>

<script>
module.exports = {
  watch: {
    file({ name, content }) {
      const link = document.createElement("a");
      Object.assign(link, { download: name, href: URL.createObjectURL(new Blob([content])) });
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    },
  },
};
</script>

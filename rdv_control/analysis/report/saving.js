"use strict";
// Saves a figure from the page itself, so that a report needs no other file.
document.addEventListener("click", async (event) => {
  const figure = event.target.closest("figure[data-name]");
  if (!figure || event.target.tagName !== "BUTTON") return;
  const drawing = figure.querySelector("svg");
  const markup = new XMLSerializer().serializeToString(drawing);
  const makers = {
    svg: () => new Blob([markup], { type: "image/svg+xml" }),
    csv: () => {
      const packed = Uint8Array.from(atob(figure.dataset.csv), (letter) => letter.charCodeAt(0));
      return new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))).blob();
    },
    png: async () => {
      const image = new Image();
      image.src = `data:image/svg+xml,${encodeURIComponent(markup)}`;
      await image.decode();
      const canvas = document.createElement("canvas");
      const { width, height } = drawing.viewBox.baseVal;
      const dotsPerPoint = 200 / 72;
      canvas.width = Math.round(width * dotsPerPoint);
      canvas.height = Math.round(height * dotsPerPoint);
      canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
      return new Promise((resolve) => canvas.toBlob(resolve));
    },
  };
  const link = document.createElement("a");
  link.download = `${figure.dataset.name}.${event.target.value}`;
  link.href = URL.createObjectURL(await makers[event.target.value]());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
});

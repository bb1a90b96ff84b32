// The API's reference. It is a file of its own because the content security policy allows no inline script.
const reference = document.getElementById("reference");
SwaggerUIBundle({
  url: reference.dataset.schema,
  domNode: reference,
  // Its links lie inside buttons, which screen readers cannot follow. Plain text takes their place.
  plugins: [({ React }) => ({ components: { DeepLink: ({ text }) => React.createElement("span", null, text) } })],
  docExpansion: "none",
  defaultModelsExpandDepth: -1,
  syntaxHighlight: false,
  // By default it shows a badge from another host.
  validatorUrl: null,
});

// Find the markup that axe has yet to check, so that it sees each part of a template once.
// Two elements are of a kind if they and all their ancestors have the same tags, classes and attributes.
(checkedKinds) => {
  const checked = new Set(checkedKinds.split(" ").map(Number));
  const fresh = [];
  const hash = (start, text) => [...text].reduce((sum, sign) => (sum * 31 + sign.charCodeAt(0)) | 0, start);

  // Returns the largest parts of an element that hold nothing new.
  const repeats = (element, parentKind) => {
    const traits = [
      element.tagName, element.getAttribute("class"), element.getAttribute("role"), element.type,
      element.getAttributeNames(), element.labels?.length, /\S/.test(element.textContent), element.checkVisibility(),
    ];
    const kind = hash(parentKind, traits.join(" "));
    const known = fresh.length;
    if (!checked.has(kind)) {
      checked.add(kind);
      fresh.push(kind);
    }
    const inside = [...element.children].flatMap((child) => repeats(child, kind));
    return fresh.length === known ? [element] : inside;
  };

  window.checkedParts = repeats(document.body, innerWidth);
  return fresh.join(" ");
}

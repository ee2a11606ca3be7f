/** XML has no way to write these. */
export function withoutControls(plain: string): string {
  return plain.replace(/(?![\t\n\r])[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd');
}

/** Safe in an HTML element or attribute. */
export function text(plain: string): string {
  return withoutControls(plain).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** Replaces the control characters that XML cannot hold. */
export function withoutControls(plain: string): string {
  return plain.replace(/(?![\t\n\r])[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd');
}

/** Makes text safe inside an HTML element or attribute. */
export function escapeHtml(plain: string): string {
  return withoutControls(plain).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

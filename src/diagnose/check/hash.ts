/** A 32-bit FNV-1a hash, mixed at the end so that sums of hashes seldom cancel. */
export function hash(text: string, seed = 0x811c9dc5): number {
  let value = seed;
  for (let i = 0; i < text.length; i++) value = Math.imul(value ^ text.charCodeAt(i), 0x01000193);
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  return (value ^ (value >>> 13)) >>> 0;
}

/** A short name for a long text, with 64 bits to keep it apart from others. */
export function digest(text: string): string {
  return `${hash(text).toString(36)}-${hash(text, 0x9e3779b9).toString(36)}`;
}

/** The build gives this to whatever uses Node's global `Buffer`. */

export { Buffer } from 'buffer/index.js';

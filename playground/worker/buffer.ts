/** Browsers have no global `Buffer`, so the build injects this one into every module that uses it. */

export { Buffer } from 'buffer/index.js';

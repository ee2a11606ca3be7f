// Vitest rewrites `import()` in the files that it loads. Node loads this one.
module.exports = (url) => import(url);

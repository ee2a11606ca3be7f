import fc from 'fast-check';

// The same cases on every run. PROPERTY_SEED and PROPERTY_SCALE search further.
fc.configureGlobal({ seed: Number(process.env.PROPERTY_SEED ?? 20_080_601) });

import type { FairShareProblem } from 'damasim/decomposition';

/** Morell 2008, 3.3.5, example 1. The thesis prints no weights: these give its optimum of 3.99 to within 0.02. */
export const example1 = {
  weight: [
    0.6482, 1.0035, 1.812, 1.126, 1, 1, 2.212, 2.1648, 1, 0.91104, 2.4544, 2.6221, 0.778, 0.767, 3.0199, 2.0031, 2.118,
    2.639, 2.595, 0.2951,
  ],
  min: [
    4.63, 0.58, 3.66, 1.04, 2.69, 4.32, 0.48, 1.65, 3.24, 2.16, 0.78, 1.97, 2.47, 0.65, 1.35, 1.63, 4.76, 4.34, 4.56,
    3.47,
  ],
  max: [
    38.48, 29.51, 33.83, 29.33, 57.56, 32.4, 20.57, 19.82, 32.23, 8.76, 38.04, 51.56, 45.19, 11.8, 46.46, 39.73, 35.09,
    10.15, 59.96, 4.54,
  ],
  limits: [
    { capacity: 78.064, members: [0, 2, 3, 6, 7, 12, 15, 16, 17, 18] },
    { capacity: 342.67, members: [0, 1, 9, 10, 11, 13, 16, 19] },
    { capacity: 144.95, members: [1, 7, 10, 11, 13, 14, 15, 18, 19] },
    { capacity: 60.464, members: [7, 9, 10, 11, 15] },
    { capacity: 388.53, members: [0, 1, 4, 5, 6, 9, 10, 12, 17, 19] },
    { capacity: 353.98, members: [1, 2, 3, 4, 11, 15, 16, 19] },
    { capacity: 113.22, members: [0, 6, 7, 8, 11, 12, 15, 17, 18, 19] },
  ],
} satisfies FairShareProblem;

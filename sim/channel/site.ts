/** The rain attenuation that a path to a satellite suffers in an average year (ITU-R P.618-13, 2.2.1.1, and P.838-3). */

export interface Site {
  readonly latitudeDeg: number;
  readonly elevationDeg: number;
  readonly frequencyGHz: number;
  /** The rain rate that is exceeded for 0.01% of the year. */
  readonly rainRateMmPerH: number;
  /** Above sea level, as `altitudeKm` is. */
  readonly rainHeightKm: number;
  readonly altitudeKm: number;
  /** The tilt of the polarisation from the horizontal; 45 for circular polarisation. */
  readonly tiltDeg: number;
}

/** The percentages of the time for which P.618 holds. */
export const LEAST_PERCENT = 0.001;
export const MOST_PERCENT = 5;

const EFFECTIVE_EARTH_RADIUS_KM = 8500;

/** P.838 fits each coefficient to the logarithm of the frequency, as a line plus some Gaussian terms. */
interface Fit {
  readonly slope: number;
  readonly intercept: number;
  readonly terms: readonly (readonly [height: number, centre: number, width: number])[];
}

// Tables 1 to 4 of P.838-3.
const LOG_K_HORIZONTAL: Fit = {
  slope: -0.18961,
  intercept: 0.71147,
  terms: [
    [-5.3398, -0.10008, 1.13098],
    [-0.35351, 1.2697, 0.454],
    [-0.23789, 0.86036, 0.15354],
    [-0.94158, 0.64552, 0.16817],
  ],
};
const LOG_K_VERTICAL: Fit = {
  slope: -0.16398,
  intercept: 0.63297,
  terms: [
    [-3.80595, 0.56934, 0.81061],
    [-3.44965, -0.22911, 0.51059],
    [-0.39902, 0.73042, 0.11899],
    [0.50167, 1.07319, 0.27195],
  ],
};
const ALPHA_HORIZONTAL: Fit = {
  slope: 0.67849,
  intercept: -1.95537,
  terms: [
    [-0.14318, 1.82442, -0.55187],
    [0.29591, 0.77564, 0.19822],
    [0.32177, 0.63773, 0.13164],
    [-5.3761, -0.9623, 1.47828],
    [16.1721, -3.2998, 3.4399],
  ],
};
const ALPHA_VERTICAL: Fit = {
  slope: -0.053739,
  intercept: 0.83433,
  terms: [
    [-0.07771, 2.3384, -0.76284],
    [0.56727, 0.95545, 0.54039],
    [-0.20238, 1.1452, 0.26809],
    [-48.2991, 0.791669, 0.116226],
    [48.5833, 0.791459, 0.116479],
  ],
};

const sin = (degrees: number): number => Math.sin((degrees * Math.PI) / 180);
const cos = (degrees: number): number => Math.cos((degrees * Math.PI) / 180);

function evaluate({ slope, intercept, terms }: Fit, frequencyGHz: number): number {
  const x = Math.log10(frequencyGHz);
  return terms.reduce(
    (sum, [height, centre, width]) => sum + height * Math.exp(-(((x - centre) / width) ** 2)),
    slope * x + intercept,
  );
}

/** The coefficients of the specific attenuation: rain of R mm/h attenuates by k R^alpha dB/km. */
export function rainCoefficients({ frequencyGHz, elevationDeg, tiltDeg }: Site): { k: number; alpha: number } {
  const horizontalShare = (1 + cos(elevationDeg) ** 2 * cos(2 * tiltDeg)) / 2;
  const horizontal = horizontalShare * 10 ** evaluate(LOG_K_HORIZONTAL, frequencyGHz);
  const vertical = (1 - horizontalShare) * 10 ** evaluate(LOG_K_VERTICAL, frequencyGHz);
  const k = horizontal + vertical;
  const weighted =
    horizontal * evaluate(ALPHA_HORIZONTAL, frequencyGHz) + vertical * evaluate(ALPHA_VERTICAL, frequencyGHz);
  return { k, alpha: weighted / k };
}

/** The length of the path below the rain height. Under 5 degrees the curve of the Earth counts. */
function slantKm(heightKm: number, elevationDeg: number): number {
  const sine = sin(elevationDeg);
  if (elevationDeg >= 5) return heightKm / sine;
  return (2 * heightKm) / (Math.sqrt(sine ** 2 + (2 * heightKm) / EFFECTIVE_EARTH_RADIUS_KM) + sine);
}

const degreesWithin36 = ({ latitudeDeg }: Site): number => Math.max(0, 36 - Math.abs(latitudeDeg));

/**
 * The attenuation exceeded for 0.01% of the time (steps 2 to 9). Heavy rain is local, so only part of the path counts.
 */
function referenceDb(site: Site): number {
  const { elevationDeg, frequencyGHz } = site;
  const { k, alpha } = rainCoefficients(site);
  const dbPerKm = k * site.rainRateMmPerH ** alpha;
  const heightKm = site.rainHeightKm - site.altitudeKm;
  const groundKm = slantKm(heightKm, elevationDeg) * cos(elevationDeg);
  const rainyGroundKm =
    groundKm / (1 + 0.78 * Math.sqrt((groundKm * dbPerKm) / frequencyGHz) - 0.38 * (1 - Math.exp(-2 * groundKm)));
  const leavesBySide = (Math.atan2(heightKm, rainyGroundKm) * 180) / Math.PI > elevationDeg;
  const rainyKm = leavesBySide ? rainyGroundKm / cos(elevationDeg) : heightKm / sin(elevationDeg);
  const steepness = 31 * (1 - Math.exp(-elevationDeg / (1 + degreesWithin36(site))));
  const verticalTerm = (steepness * Math.sqrt(rainyKm * dbPerKm)) / frequencyGHz ** 2 - 0.45;
  return (dbPerKm * rainyKm) / (1 + Math.sqrt(sin(elevationDeg)) * verticalTerm);
}

/** The attenuation that is exceeded for this percentage of the time (step 10). */
export function predictRainDb(site: Site, percent: number): number {
  const { elevationDeg } = site;
  const baseDb = referenceDb(site);
  let beta = 0;
  if (percent < 1 && degreesWithin36(site) > 0)
    beta = 0.005 * degreesWithin36(site) + (elevationDeg >= 25 ? 0 : 1.8 - 4.25 * sin(elevationDeg));
  const exponent =
    0.655 + 0.033 * Math.log(percent) - 0.045 * Math.log(baseDb) - beta * (1 - percent) * sin(elevationDeg);
  return baseDb * (percent / 0.01) ** -exponent;
}

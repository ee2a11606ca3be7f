export const MAX_RECORDS = 100e6;
export const TOO_MANY_RECORDS = 'the file is above the limit of 100 million records';

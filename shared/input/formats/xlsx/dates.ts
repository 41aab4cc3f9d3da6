/** What a number format shows a number as. */
export type Showing = 'number' | 'date' | 'moment' | 'time';

const DAY_MS = 86_400_000;
/** The serial number of 1 January 1970 in each of Excel's calendars. */
const UNIX_EPOCH = { from1900: 25_569, from1904: 24_107 };
/** Excel has 29 February 1900, which never was. */
const FALSE_LEAP_DAY = 60;
const LAST_DAY = 2_957_003;

/** The formats that have a number and no code, as ECMA-376 lists them. Those past 22 and 47 are East Asian. */
export function showingOfId(id: number): Showing {
  if (id === 22) return 'moment';
  if ((id >= 18 && id <= 21) || (id >= 45 && id <= 47) || id === 32 || id === 33) return 'time';
  return (id >= 14 && id <= 17) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? 'date' : 'number';
}

export function showingOfCode(code: string): Showing {
  // Leaves out literals, colours, locales and conditions, but not the [h] of a length of time.
  const tokens = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General|AM\/PM/gi, '');
  if (!/[hs]|\[m/i.test(tokens)) return /[ymd]/i.test(tokens) ? 'date' : 'number';
  return /[yd]/i.test(tokens) ? 'moment' : 'time';
}

/** A cell's number as ISO 8601 where it is shown as a date or time. A time of day that is not shown is still kept. */
export function textOfNumber(value: number, showing: Showing, isFrom1904 = false): string {
  if (showing === 'number' || !(value >= 0 && value <= LAST_DAY)) return String(value);
  const milliseconds = Math.round(value * DAY_MS);
  const iso = (since1970: number): string => new Date(since1970).toISOString().slice(0, -1).replace('.000', '');
  if (showing === 'time' && value < 365) {
    const hours = Math.floor(milliseconds / (DAY_MS / 24));
    return `${String(hours).padStart(2, '0')}${iso(milliseconds).slice(13)}`;
  }
  const epoch = isFrom1904 ? UNIX_EPOCH.from1904 : UNIX_EPOCH.from1900 - (value < FALSE_LEAP_DAY ? 1 : 0);
  const moment = iso(milliseconds - epoch * DAY_MS);
  return showing === 'date' && milliseconds % DAY_MS === 0 ? moment.slice(0, 10) : moment.replace('T', ' ');
}

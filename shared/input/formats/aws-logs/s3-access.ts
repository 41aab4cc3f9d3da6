import { columnsOf } from './columns.ts';
import type { Log } from './log.ts';

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const TIME = /^\[(\d\d)\/(\w{3})\/(\d{4}):(\d\d:\d\d:\d\d)$/;

export const s3Access: Log = {
  name: 's3-access',
  title: 'S3 access log',
  delimiter: ' ',
  quotes: 'bare',
  record: /^\S+ \S+ \[\d\d\/\w{3}\/\d{4}:[\d:]{8} \+0000\] \S+ \S+ \S+ [A-Z\d]+\.[\w.-]+ \S+ ["-]/,
  // The time counts as two, since a space comes before its zone, which is always +0000.
  fewest: 19,
  columns: columnsOf(`bucket_owner bucket time:instant remote_ip requester request_id operation key request_uri
    http_status:int error_code bytes_sent:long object_size:long total_time:long turn_around_time:long referer
    user_agent version_id host_id signature_version cipher_suite authentication_type host_header tls_version
    access_point_arn acl_required source_region`),
  parts: { 2: [isoTime], 3: [] },
};

/** What is not a time is kept, to be refused as a value. */
function isoTime(written: string): string {
  const [, day, name = '', year, clock] = TIME.exec(written) ?? [];
  const month = MONTHS.indexOf(name) + 1;
  return month > 0 ? `${year}-${String(month).padStart(2, '0')}-${day}T${clock}Z` : written;
}

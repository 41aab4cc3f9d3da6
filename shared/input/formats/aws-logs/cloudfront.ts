import { columnsOf } from './columns.ts';
import type { Log } from './log.ts';

const FIELDS = '#Fields:';

export const cloudFront: Log = {
  name: 'cloudfront',
  title: 'CloudFront log',
  delimiter: '\t',
  columns: columnsOf(`date:date time:time x_edge_location sc_bytes:long c_ip cs_method cs_host cs_uri_stem sc_status:int
    cs_referer cs_user_agent cs_uri_query cs_cookie x_edge_result_type x_edge_request_id x_host_header cs_protocol
    cs_bytes:long time_taken:double x_forwarded_for ssl_protocol ssl_cipher x_edge_response_result_type
    cs_protocol_version fle_status fle_encrypted_fields:int c_port:int time_to_first_byte:double
    x_edge_detailed_result_type sc_content_type sc_content_len:long sc_range_start:long sc_range_end:long`),
  optional: columnsOf('timestamp:double timestamp_ms:long origin_fbl:double origin_lbl:double asn:long'),
  header(lines, isDeclared) {
    const count = lines[0]?.startsWith('#Version:') ? 2 : 1;
    const [fields, record = ''] = lines.slice(count - 1, count + 1);
    // Other servers write the same W3C header, over fields with spaces between them.
    if (!fields?.startsWith(FIELDS) || !(isDeclared || record.includes('\t') || fields.includes('x-edge-')))
      return undefined;
    return { lines: lines.slice(0, count), names: fields.slice(FIELDS.length).trim().split(/\s+/) };
  },
};

import { columnsOf } from './columns.ts';
import type { Log } from './log.ts';

/** Fields that no other file would have in a first line of bare words. */
const TELLING = /(^| )((pkt-)?(src|dst)addr|(src|dst)port|(interface|vpc|subnet|tgw|account)-id|log-status)( |$)/;

export const vpcFlow: Log = {
  name: 'vpc-flow',
  title: 'VPC flow log',
  delimiter: ' ',
  record: /^2 (\d{12}|unknown) eni-\w+( \S+){7} \d+ \d+ \S+ (OK|NODATA|SKIPDATA)$/,
  columns: columnsOf(`version:int account_id interface_id srcaddr dstaddr srcport:int dstport:int protocol:int
    packets:long bytes:long start:long end:long action log_status`),
  optional: columnsOf(`tcp_flags:int traffic_path:int packets_lost_no_route:long packets_lost_blackhole:long
    packets_lost_mtu_exceeded:long packets_lost_ttl_expired:long`),
  header([first = ''], isDeclared) {
    const names = first.trimEnd().split(' ');
    const isHeader = names.every((name) => /^[a-z][a-z\d-]*$/.test(name) && !/-[\da-f]{8}/.test(name));
    return isHeader && (isDeclared || (names.length > 1 && TELLING.test(first)))
      ? { lines: [first], names }
      : undefined;
  },
};

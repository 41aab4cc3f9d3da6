import { columnsOf } from './columns.ts';
import type { Log, Part } from './log.ts';

const TIME = String.raw`\d{4}-\d\d-\d\dT[\d:.]+Z?`;
const TIMINGS = 'request_processing_time:double TARGET_processing_time:double response_processing_time:double';
/** What application and classic load balancers share, though they name the other side differently. */
const requestColumns = (target: string): string =>
  `time:instant elb client_ip client_port:int TARGET_ip TARGET_port:int ${TIMINGS} elb_status_code:int
  TARGET_status_code:int received_bytes:long sent_bytes:long request_verb request_url request_proto user_agent
  ssl_cipher ssl_protocol`.replaceAll('TARGET', target);

/** The address may be IPv6, with or without brackets. */
const ADDRESS: readonly Part[] = [
  (field) => (field[0] === '[' ? field.slice(1, field.indexOf(']')) : beforeLast(field, ':')),
  (field) => field.slice(beforeLast(field, ':').length + 1),
];

/** A bad request's URL may hold spaces, and a TCP listener's request is `- - - `. */
const REQUEST: readonly Part[] = [
  (field) => field.split(' ', 1)[0] as string,
  (field) => beforeLast(afterVerb(field), ' '),
  (field) => afterVerb(field).slice(beforeLast(afterVerb(field), ' ').length + 1),
];

function afterVerb(request: string): string {
  const space = request.indexOf(' ');
  return space < 0 ? '' : request.slice(space + 1, request.endsWith(' ') ? -1 : undefined);
}

function beforeLast(text: string, mark: string): string {
  const at = text.lastIndexOf(mark);
  return at < 0 ? text : text.slice(0, at);
}

export const alb: Log = {
  name: 'alb',
  title: 'Application Load Balancer log',
  delimiter: ' ',
  quotes: 'escaped',
  record: new RegExp(String.raw`^[a-z\d]+ ${TIME} app/\S+ `),
  fewest: 17,
  columns: columnsOf(`type ${requestColumns('target')} target_group_arn trace_id domain_name chosen_cert_arn
    matched_rule_priority:int request_creation_time:instant actions_executed redirect_url error_reason target_port_list
    target_status_code_list classification classification_reason conn_trace_id transformed_host transformed_uri
    request_transform_status`),
  parts: { 3: ADDRESS, 4: ADDRESS, 12: REQUEST },
};

export const elb: Log = {
  name: 'elb',
  title: 'Classic Load Balancer log',
  delimiter: ' ',
  quotes: 'escaped',
  record: new RegExp(String.raw`^${TIME} [\w-]+ \S+:\d+ (-|\S+:\d+)( -?[\d.]+){3}( (-|\d+)){4} "`),
  fewest: 12,
  columns: columnsOf(requestColumns('backend')),
  parts: { 2: ADDRESS, 3: ADDRESS, 11: REQUEST },
};

export const nlb: Log = {
  name: 'nlb',
  title: 'Network Load Balancer log',
  delimiter: ' ',
  record: new RegExp(String.raw`^tls \d\.\d ${TIME} net/\S+ `),
  fewest: 18,
  columns: columnsOf(`type version time:instant elb listener client_ip client_port:int destination_ip
    destination_port:int connection_time:long tls_handshake_time:long received_bytes:long sent_bytes:long
    incoming_tls_alert chosen_cert_arn chosen_cert_serial tls_cipher tls_protocol_version tls_named_group domain_name
    alpn_fe_protocol alpn_be_protocol alpn_client_preference_list tls_connection_creation_time:instant`),
  parts: { 5: ADDRESS, 6: ADDRESS },
};

/** Made-up records in the shapes that AWS documents. */
export const albLine = ({ agent = 'curl/8.5 (x; y)', bytes = 34, more = '' } = {}) =>
  `h2 2025-03-04T05:00:01.123456Z app/shop/50dc 192.0.2.1:2817 10.0.0.1:80 0.000 0.001 0.000 200 201 ${bytes} 366 "GET https://example.com:443/p?q=1 HTTP/2.0" "${agent}" TLS_AES_128_GCM_SHA256 TLSv1.3 arn:aws:elasticloadbalancing:us-east-1:000011112222:targetgroup/tg/73e2 "Root=1-5-1" "example.com" "-" 0 2025-03-04T05:00:01.120000Z "waf,forward" "-" "-" "10.0.0.1:80" "201" "-" "-" TID_1${more}\n`;

export const ELB =
  '2025-03-04T05:00:01.945958Z shop 192.0.2.1:2817 10.0.0.1:80 0.001069 0.000028 0.000041 - - 82 305 "- - - " "-" - -\n';

export const NLB =
  'tls 2.0 2025-03-04T05:00:01 net/shop/c6e7 g3d4 2001:db8::1:51341 10.0.0.1:443 5 2 98 246 - arn:aws:acm:us-east-1:000011112222:certificate/2a - ECDHE-RSA-AES128-SHA tlsv12 - shop.example.com h2 h2 "h2","http/1.1" 2025-03-04T05:00:00\n';

export const s3Line = ({ agent = 'aws-cli/2.15', bytes = 100, more = '' } = {}) =>
  `79a5ab shop [04/Mar/2025:05:00:01 +0000] 192.0.2.1 - 3E571 REST.GET.OBJECT a%20b.csv "GET /a%20b.csv HTTP/1.1" 200 - ${bytes} 100 7 - "-" "${agent}" - s9lz= SigV4 ECDHE AuthHeader shop.s3.amazonaws.com TLSv1.2 - -${more}\n`;

export const CLOUDFRONT = `#Version: 1.0
#Fields: date time x-edge-location sc-bytes cs(User-Agent) sc-content-len x-new
2025-03-04\t05:00:01\tFRA56-C1\t100\t"Moz%20illa\t-\t007
`;

export const VPC_FLOW = `version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start end action log-status
2 000011112222 eni-0a 10.0.0.1 10.0.0.2 443 5000 6 10 840 1741064400 1741064460 ACCEPT OK
2 000011112222 eni-0a - - - - - - - 1741064400 1741064460 - NODATA
`;

export const trailEvent = (eventName, more = {}) => ({
  eventVersion: '1.09',
  userIdentity: { type: 'IAMUser', accountId: '000011112222' },
  eventTime: '2025-03-04T05:00:01Z',
  eventSource: 's3.amazonaws.com',
  eventName,
  requestParameters: { bucketName: 'shop' },
  responseElements: null,
  ...more,
});

export const subscriptionMessage = (messageType, ...messages) =>
  JSON.stringify({
    ...{ messageType, owner: '000011112222', logGroup: '/shop', logStream: 's', subscriptionFilters: ['all'] },
    logEvents: messages.map((message, at) => ({ id: `${10n ** 30n + BigInt(at)}`, timestamp: 1741064401000, message })),
  });

import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { ownModule } from '../../shared/base/own-files.ts';
import type { Report } from './model.ts';

const ENTRY = ownModule('cli/report/page/main');

/** One file that needs nothing else. Data enters it only as JSON, from which the page makes text nodes. */
export async function reportHtml(report: Report): Promise<string> {
  const [script, style] = await Promise.all([pageScript(), readFile(join(dirname(ENTRY), 'style.css'), 'utf8')]);
  const hash = createHash('sha256').update(script).digest('base64');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'sha256-${hash}'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Pintail report</title>
<link rel="icon" href="data:,">
<style>${style}</style>
</head>
<body>
<noscript>This report needs JavaScript. It makes no network requests.</noscript>
<script type="application/json" id="report">${JSON.stringify(report).replaceAll('<', '\\u003c')}</script>
<script>${script}</script>
</body>
</html>
`;
}

async function pageScript(): Promise<string> {
  const { outputFiles, metafile } = await build({
    entryPoints: [ENTRY],
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
    target: 'es2022',
    logLevel: 'silent',
  });
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.entries(output.inputs));
  const used = inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([path]) => path);
  return `${outputFiles[0]?.text}/*\n${await licences(used)}*/`;
}

/** The libraries' licences ask to go with every copy. */
async function licences(files: readonly string[]): Promise<string> {
  const folders = new Set(
    files.flatMap((file) => /^.*node_modules\/(?!pintail\/)(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
  );
  const texts = [...folders].map(async (folder) => {
    const name = (await readdir(folder)).find((file) => /^licen[cs]e/i.test(file));
    return name ? readFile(join(folder, name), 'utf8') : '';
  });
  // A browser drops carriage returns before it checks the script's hash.
  return [...new Set(await Promise.all(texts))].join('\n').replace(/\r|\*\/|</g, '');
}

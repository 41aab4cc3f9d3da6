import { cpSync, existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import { loadCatalog } from '../../shared/catalog/load-catalog.ts';
import { temporaryFolder } from '../support/engine.ts';
import { PINTAIL, succeed, writeFiles } from '../support/program.ts';
import { allBlocks, PAGES, textOf } from './pages.ts';

const named = (blocks, ending) =>
  Object.fromEntries(
    blocks.map(([page, code], index) => [`${page.replace(/\W/g, '-').toLowerCase()}-${index}${ending}`, code]),
  );

describe('the docs', () => {
  it('have TypeScript that type-checks against the built package', async () => {
    const folder = temporaryFolder();
    const compilerOptions = {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: 'nodenext',
      target: 'es2023',
      types: ['node'],
    };
    const examples = named(allBlocks('ts'), '.ts');
    writeFiles(folder, {
      ...examples,
      'package.json': '{ "type": "module" }',
      'tsconfig.json': JSON.stringify({ compilerOptions }),
    });
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(PACKAGE_ROOT, join(folder, 'node_modules/pintail'));
    for (const name of ['@types', '@aws-sdk', 'aws-cdk-lib', 'constructs']) {
      symlinkSync(join(PACKAGE_ROOT, 'node_modules', name), join(folder, 'node_modules', name));
    }
    await succeed(process.execPath, [PINTAIL, '--version']);

    const { stdout } = await succeed(join(PACKAGE_ROOT, 'node_modules/.bin/tsc'), ['--listFiles'], { cwd: folder });
    expect(Object.keys(examples).length).toBeGreaterThan(3);
    for (const name of Object.keys(examples)) expect(stdout).toContain(name);
  });

  it('have jobs and table files that would deploy', async () => {
    const folder = temporaryFolder();
    cpSync(join(PACKAGE_ROOT, 'jobs'), folder, { recursive: true, filter: (path) => !/\.(sql|ts)$/.test(path) });
    const codeJobs = allBlocks('ts').filter(([, code]) => code.includes('defineJob'));
    const jobs = { ...named(allBlocks('sql'), '.sql'), ...named(codeJobs, '.job.ts') };
    writeFiles(folder, { ...jobs, ...named(allBlocks('yaml'), '.table.yaml') });
    expect((await loadCatalog(folder)).jobs).toHaveLength(Object.keys(jobs).length);
  });

  it.each(PAGES)('link from %s only to what exists', (page) => {
    const anchorsOf = (path) =>
      [...textOf(path).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return !existsSync(join(PACKAGE_ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});

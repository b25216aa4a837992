// Compares the built package's public API with the reports in api/. With --update, rewrites them.
import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor';

const ENTRIES = {
  warmlist: '.',
  cluster: 'cluster',
  compat: 'compat',
  disk: 'disk',
  observe: 'observe',
  redis: 'redis',
  simulator: 'simulator',
  undici: 'undici',
};
const isUpdate = process.argv.includes('--update');

function isAsReported(name: string, folder: string): boolean {
  const entry = resolve('dist/esm', folder, 'index.d.ts');
  const compilerOptions = {
    strict: true,
    target: 'es2022',
    module: 'nodenext',
    types: ['node'],
    skipLibCheck: true,
  };
  const quiet = { default: { logLevel: ExtractorLogLevel.None } };
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve(),
      mainEntryPointFilePath: entry,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: resolve('api'),
        reportTempFolder: resolve('build/api'),
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: quiet, tsdocMessageReporting: quiet },
    },
  });
  const { apiReportChanged, errorCount } = Extractor.invoke(config, {
    localBuild: isUpdate,
    printApiReportDiff: !isUpdate,
    messageCallback: (message) => (message.handled = message.logLevel === ExtractorLogLevel.Info),
  });
  return errorCount === 0 && (isUpdate || !apiReportChanged);
}

mkdirSync('api', { recursive: true });
const changed = Object.entries(ENTRIES).filter(([name, folder]) => !isAsReported(name, folder));
if (changed.length > 0) {
  console.error('The public API differs from api/. If no program can break, run `npm run api -- --update`.');
  process.exitCode = 1;
}

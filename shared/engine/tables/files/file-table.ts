import { digest } from '../../../base/digest.ts';
import { estimateTable } from '../../../input/estimate-table.ts';
import { loadTable } from '../../../input/load-table.ts';
import { probeTable } from '../../../input/probe-table.ts';
import type { ListedTable, TableSource } from '../table-source.ts';

/** A table whose rows are those of all its files. */
export function fileTable(listed: ListedTable): TableSource {
  const { name, declaration, objects } = listed;
  return {
    get fingerprint() {
      return digest([name, declaration, objects.map(({ key, etag }) => [key, etag])]);
    },
    async open(context) {
      const probed = await probeTable(listed, context);
      return {
        ...probed,
        files: probed.objects,
        estimate: (selection) => estimateTable(probed, selection),
        load: (selection, loading) => loadTable(probed, selection, loading),
      };
    },
  };
}

import { ChevronLeft, ChevronRight, Inbox, SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useSearchParams } from 'react-router';
import { type List, listPath } from '../api/paths.ts';
import { useRead } from '../api/queries.ts';
import { columnSelection, type Page as PageOfRows, pageSelection } from '../api/selections.ts';
import { capitalize } from '../catalog/words.ts';
import { NewButton } from '../forms/new-page.tsx';
import { trailTo } from '../shell/addresses.ts';
import { MissingPage } from '../shell/problem-pages.tsx';
import type { ListProps } from '../shell/route-data.tsx';
import { Page } from '../ui/page.tsx';
import { Loaded, State } from '../ui/states.tsx';
import { searchFilter, sortOrder } from './arguments.ts';
import { readFilters, whereOf, writeFilter } from './filters.ts';
import { listOf } from './list-of.ts';
import { columnsOf, Table } from './table.tsx';
import { Toolbar } from './toolbar.tsx';

const PAGE_SIZE = 25;

/** Its search, filters, sort and place are all in the address. */
function Browser({ list, model, parent }: ListProps & { list: List }): ReactNode {
  const [params, setParams] = useSearchParams();
  const search = params.get('q') ?? '';
  const sort = params.get('sort') ?? '';
  const filters = readFilters(list, params.getAll('filter'));
  const [before, after] = [params.get('before'), params.get('after') ?? undefined];
  const conditions = [searchFilter(model, search, list.field), ...filters.map(whereOf)].filter(Boolean);
  const path = listPath(list, {
    where: conditions.length > 0 ? { and: conditions } : undefined,
    orderBy: sortOrder(list, sort),
    ...(before ? { last: PAGE_SIZE, before } : { first: PAGE_SIZE, after }),
  });
  const page = useRead<PageOfRows>(path, pageSelection(columnSelection(model, columnsOf(model))), {
    keepPrevious: true,
  });

  /** A cursor belongs to the page it came from, so any change drops it. */
  function change(name: string, values: (string | null)[]): void {
    const next = new URLSearchParams(params);
    for (const key of [name, 'before', 'after']) next.delete(key);
    for (const value of values) if (value) next.append(name, value);
    setParams(next, { replace: name === 'q' });
  }

  const reset = (
    <Link className="button" to={{ search: '' }}>
      Show all {model.plural}
    </Link>
  );

  function content(found: PageOfRows | null): ReactNode {
    if (!found?.nodes.length) {
      if (conditions.length > 0 || before || after) {
        return (
          <State icon={SearchX} title={`No ${model.plural} match`}>
            {reset}
          </State>
        );
      }
      return <State icon={Inbox} title={`No ${model.plural}`} text="There are none that you may view." />;
    }
    const { nodes, totalCount, pageInfo } = found;
    return (
      <>
        <Table list={list} rows={nodes} parent={parent} sort={sort} onSort={(next) => change('sort', [next])} />
        <footer className="card-footer">
          <span role="status">
            {nodes.length < totalCount && `${nodes.length} of `}
            {totalCount.toLocaleString()} {totalCount === 1 ? model.noun : model.plural}
          </span>
          {nodes.length < totalCount && (
            <nav className="actions" aria-label="Pages">
              <button
                type="button"
                disabled={!pageInfo.hasPreviousPage}
                onClick={() => change('before', [pageInfo.startCursor])}
              >
                <ChevronLeft aria-hidden /> Previous
              </button>
              <button
                type="button"
                disabled={!pageInfo.hasNextPage}
                onClick={() => change('after', [pageInfo.endCursor])}
              >
                Next <ChevronRight aria-hidden />
              </button>
            </nav>
          )}
        </footer>
      </>
    );
  }

  return (
    <>
      <Toolbar
        list={list}
        search={search}
        filters={filters}
        onSearch={(text) => change('q', [text])}
        onFilter={(next) => change('filter', next.map(writeFilter))}
      />
      <div className="card">
        <Loaded query={page}>{content}</Loaded>
        {page.isError && params.size > 0 && <footer className="card-footer">{reset}</footer>}
      </div>
    </>
  );
}

export function ListPage(props: ListProps): ReactNode {
  const { model, parent } = props;
  const list = listOf(props);
  if (!list) return <MissingPage />;
  return (
    <Page
      title={parent?.field.label ?? capitalize(model.plural)}
      trail={parent && trailTo(parent.model, parent.row)}
      actions={<NewButton {...props} primary />}
    >
      <Browser {...props} list={list} />
    </Page>
  );
}

import { createContext, use, useEffect, useState } from 'react';

/** How a result is laid out. */
export interface Layout {
  /** The column that orders the rows. */
  readonly by?: string;
  readonly isDescending?: boolean;
  /** The columns that are shown, if the user has chosen them. */
  readonly columns?: readonly string[];
}

/**
 * The page's place stands after the `#`, so it can be shared, and no server has to know it:
 * `#query/a%20%26%20b?by=spend&order=desc`.
 */
export interface Route {
  readonly view: string;
  readonly subject: string;
  readonly layout?: Layout;
}

function searchOf({ by, isDescending, columns }: Layout): string {
  const search = new URLSearchParams();
  if (by !== undefined) search.set('by', by);
  if (isDescending) search.set('order', 'desc');
  // An empty name stands for a choice of no columns.
  for (const column of columns?.length === 0 ? [''] : (columns ?? [])) search.append('column', column);
  return String(search) && `?${search}`;
}

function layoutOf(search: URLSearchParams): Layout {
  return {
    by: search.get('by') ?? undefined,
    isDescending: search.get('order') === 'desc',
    columns: search.has('column') ? search.getAll('column').filter(Boolean) : undefined,
  };
}

const linkTo = ({ view, subject, layout = {} }: Route): string =>
  `#${view}${subject && `/${encodeURIComponent(subject)}${searchOf(layout)}`}`;

export const queryLink = (subject: string, layout?: Layout): string => linkTo({ view: 'query', subject, layout });

export const keyLink = (subject: string): string => linkTo({ view: 'keys', subject });

export const memberLink = (subject: string): string => linkTo({ view: 'member', subject });

export function goTo(link: string): void {
  location.hash = link;
}

export const LayoutContext = createContext<Layout>({});

/** Makes links to other expressions that keep the order and the columns of the current one. */
export function useQueryLink(): (expression: string) => string {
  const layout = use(LayoutContext);
  return (expression) => queryLink(expression, layout);
}

function currentRoute(): Route {
  // Any other question mark belongs to the subject, as in an `any(a?)` that was typed into the address.
  const [, view, subject, search] = /^#?([^/]*)\/?(.*?)(?:\?((?:by|order|column)=.*))?$/s.exec(location.hash)!;
  const layout = layoutOf(new URLSearchParams(search));
  try {
    return { view, subject: decodeURIComponent(subject), layout };
  } catch {
    return { view, subject, layout };
  }
}

/** Browsers limit how often the address may be replaced. */
const ADDRESS_DELAY_MS = 300;

/** The route, and a way to change its subject that adds no step to the history, for typing. */
export function useRoute(): [Route, (subject: string) => void] {
  const [route, setRoute] = useState(currentRoute);

  useEffect(() => {
    let isPending = true;
    const save = (): void => {
      if (isPending && route.view) history.replaceState(null, '', linkTo(route));
      isPending = false;
    };
    const follow = (): void => {
      isPending = false;
      setRoute(currentRoute());
    };
    const timer = setTimeout(save, ADDRESS_DELAY_MS);
    const listeners = new AbortController();
    // A click may follow a link, and Back must then lead to what was typed.
    addEventListener('click', save, { capture: true, signal: listeners.signal });
    addEventListener('popstate', follow, { signal: listeners.signal });
    return () => {
      clearTimeout(timer);
      listeners.abort();
    };
  }, [route]);

  return [route, (subject) => setRoute({ ...route, view: route.view || 'query', subject })];
}

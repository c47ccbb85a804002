import { useEffect, useState } from 'react';

/** The page's place stands after the `#`, so it can be shared, and no server has to know it: `#query/a%20%26%20b`. */
export interface Route {
  readonly view: string;
  readonly subject: string;
}

const linkTo = ({ view, subject }: Route): string => `#${view}${subject && `/${encodeURIComponent(subject)}`}`;

export const queryLink = (expression: string): string => linkTo({ view: 'query', subject: expression });

function currentRoute(): Route {
  const [, view, subject] = /^#?([^/]*)\/?(.*)$/s.exec(location.hash)!;
  try {
    return { view, subject: decodeURIComponent(subject) };
  } catch {
    return { view, subject };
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

  return [route, (subject) => setRoute({ view: route.view || 'query', subject })];
}

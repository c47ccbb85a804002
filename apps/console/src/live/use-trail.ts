import { useState } from 'react';

interface Trail<Place> {
  /** Where the current page starts. It is undefined for the first. */
  readonly place?: Place;
  readonly pageNumber: number;
  readonly back?: () => void;
  forward(place: Place): void;
}

/** The pages that were turned. A place in one listing means nothing in another, so a new `listing` starts again. */
export function useTrail<Place>(listing: string): Trail<Place> {
  const [trail, setTrail] = useState({ listing, places: [] as Place[] });
  if (trail.listing !== listing) setTrail({ listing, places: [] });
  const { places } = trail;
  return {
    place: places.at(-1),
    pageNumber: places.length + 1,
    back: places.length > 0 ? () => setTrail({ listing, places: places.slice(0, -1) }) : undefined,
    forward: (place) => setTrail({ listing, places: [...places, place] }),
  };
}

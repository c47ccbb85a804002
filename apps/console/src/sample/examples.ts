import type { Layout } from '../shell/route.js';

const BIGGEST_SPENDERS: Layout = { by: 'demo:spend', isDescending: true };

export const EXAMPLES: readonly { title: string; expression: string; layout: Layout }[] = [
  {
    title: 'New pros in DE and AT',
    expression: '(demo:country:DE | demo:country:AT) & demo:plan:pro & demo:age in 25..40 & demo:signup >= now-30d',
    layout: BIGGEST_SPENDERS,
  },
  { title: 'Latest signups', expression: 'demo:signup >= now-7d', layout: { by: 'demo:signup', isDescending: true } },
  {
    title: 'VIPs at risk',
    expression: 'demo:tags:vip & demo:tags:churn-risk - demo:tags:newsletter',
    layout: BIGGEST_SPENDERS,
  },
  { title: 'Ready to upgrade', expression: 'demo:plan:free & demo:spend >= 60', layout: BIGGEST_SPENDERS },
];

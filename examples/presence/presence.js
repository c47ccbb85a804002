// Who is online. Run it in two terminals: node presence.js ann, and node presence.js bob
import { SetwiseClient } from '@setwise/client';
import { WebSocket } from 'ws'; // A page has its own.

const [name = 'ann', url = 'ws://127.0.0.1:8379'] = process.argv.slice(2);
const db = new SetwiseClient(url, { WebSocket });

// A member that is not renewed expires, so a closed tab or a lost link needs no goodbye.
const checkIn = () => db.saddex('online', [name], { ex: 3 }).catch((error) => console.error(error.message));
checkIn();
setInterval(checkIn, 1000);

db.watch('online').subscribe(({ status, count, members }) => {
  console.log(status === 'live' ? `${count} online: ${[...members].sort().join(', ')}` : status);
});

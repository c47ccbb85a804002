// The peer: ws alone. A number from the writer is broadcast as that frame, encoded once, to everyone who asked to watch.
import { WebSocketServer, type WebSocket } from 'ws';
import { frameOf } from './frames.js';

const watchers: WebSocket[] = [];

new WebSocketServer({ host: '127.0.0.1', port: Number(process.argv[2]) })
  .on('listening', () => console.log('listening'))
  .on('connection', (socket, { url }) =>
    socket.on('message', (message) => {
      if (url === '/writer') {
        const frame = Buffer.from(frameOf(Number(message)));
        for (const watcher of watchers) watcher.send(frame, { binary: false });
      } else {
        watchers.push(socket);
        for (const frame of ['1', frameOf(0)]) socket.send(frame);
      }
    }),
  );

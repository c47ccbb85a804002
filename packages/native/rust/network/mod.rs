//! Moves bytes between sockets and two buffers that JavaScript shares. It knows nothing of what they say.

mod addon;
mod event_loop;
mod listener;
mod reactor;
mod records;
mod worker;

use reactor::Reactor;
use records::{Id, Writer};
use socket2::{SockAddr, Socket};
use std::{collections::HashMap, io, time::Duration};
use worker::Worker;

/// The most that one thread hands over at a time.
const EVENTS_BYTES: usize = 512 << 10;

/// The main thread's reactor has the listeners. It also has the connections, unless there are workers to share them.
struct Network {
    reactor: Reactor,
    workers: Vec<Worker>,
    listeners: HashMap<Id, Socket>,
}

impl Network {
    fn new(worker_count: usize) -> io::Result<Self> {
        let reactor = Reactor::new()?;
        let start = |index| Worker::start(format!("setwise-io-{index}"), reactor.waker().clone());
        let workers = (1..=worker_count).map(start).collect::<io::Result<_>>()?;
        Ok(Self { reactor, workers, listeners: HashMap::new() })
    }

    fn listen(&mut self, id: Id, address: &SockAddr, backlog: i32) -> io::Result<()> {
        let socket = listener::listen(address, backlog)?;
        self.reactor.watch(id, &socket)?;
        self.listeners.insert(id, socket);
        Ok(())
    }

    /// Takes a waiting connection under the id given, and tells its peer's address and its own.
    fn accept(&mut self, listener: Id, id: Id, keep_alive_seconds: u32) -> io::Result<Option<[SockAddr; 2]>> {
        let listener = self.listeners.get(&listener).ok_or(io::ErrorKind::NotFound)?;
        let Some((socket, peer)) = listener::accept(listener, keep_alive_seconds)? else { return Ok(None) };
        let local = socket.local_addr().or_else(|_| listener.local_addr())?;
        match self.workers.len() {
            0 => self.reactor.adopt(id, socket),
            count => self.workers[id as usize % count].adopt(id, socket),
        }
        self.come_back_for_work();
        Ok(Some([peer, local]))
    }

    fn submit(&mut self, orders: &[u8]) {
        let count = self.workers.len();
        if count == 0 {
            self.reactor.carry_out(orders);
        }
        for (index, worker) in self.workers.iter().enumerate() {
            worker.post(
                records::read(orders).filter(|order| order.id as usize % count == index).map(|order| order.whole),
            );
        }
        self.come_back_for_work();
    }

    /// Fills a buffer of `EVENTS_BYTES` for each thread, and tells the length.
    fn collect(&mut self, buffer: &mut [u8]) -> usize {
        self.reactor.wait(Some(Duration::ZERO));
        let mut writer = Writer::new(&mut buffer[..EVENTS_BYTES]);
        self.reactor.collect(&mut writer);
        let mut length = writer.length();
        for worker in &self.workers {
            length += worker.take_events(&mut buffer[length..]);
        }
        self.come_back_for_work();
        length
    }

    /// Work that is left makes the descriptor readable, so Node comes back after its other duties.
    fn come_back_for_work(&self) {
        if self.reactor.has_work() {
            let _ = self.reactor.waker().wake();
        }
    }
}

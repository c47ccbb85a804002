//! An I/O thread: a reactor that trades orders and events with the main thread through a mailbox.

use super::reactor::{Reactor, READ_BYTES};
use super::records::{Id, Writer, HEADER_BYTES};
use super::EVENTS_BYTES;
use mio::Waker;
use socket2::Socket;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{io, mem, thread, time::Duration};

#[derive(Default)]
struct Mailbox {
    sockets: Vec<(Id, Socket)>,
    orders: Vec<u8>,
    /// At most `EVENTS_BYTES`. The thread reads no socket while they are full.
    events: Vec<u8>,
    is_stopping: bool,
}

impl Mailbox {
    fn is_full(&self) -> bool {
        self.events.len() + HEADER_BYTES + READ_BYTES > EVENTS_BYTES
    }
}

pub struct Worker {
    mailbox: Arc<Mutex<Mailbox>>,
    waker: Arc<Waker>,
    thread: Option<thread::JoinHandle<()>>,
}

impl Worker {
    pub fn start(name: String, main: Arc<Waker>) -> io::Result<Self> {
        let reactor = Reactor::new()?;
        let waker = reactor.waker().clone();
        let mailbox = Arc::new(Mutex::default());
        let shared = mailbox.clone();
        let thread = thread::Builder::new().name(name).spawn(move || run(reactor, &shared, &main))?;
        Ok(Self { mailbox, waker, thread: Some(thread) })
    }

    pub fn adopt(&self, id: Id, socket: Socket) {
        lock(&self.mailbox).sockets.push((id, socket));
        self.wake();
    }

    pub fn post<'a>(&self, records: impl Iterator<Item = &'a [u8]>) {
        let mut mailbox = lock(&self.mailbox);
        let was_empty = mailbox.orders.is_empty();
        records.for_each(|record| mailbox.orders.extend_from_slice(record));
        let is_news = was_empty && !mailbox.orders.is_empty();
        drop(mailbox);
        if is_news {
            self.wake();
        }
    }

    /// Moves the events to the start of `buffer`, which must hold `EVENTS_BYTES`, and tells their length.
    pub fn take_events(&self, buffer: &mut [u8]) -> usize {
        let mut mailbox = lock(&self.mailbox);
        let was_full = mailbox.is_full();
        let length = mailbox.events.len();
        buffer[..length].copy_from_slice(&mailbox.events);
        mailbox.events.clear();
        drop(mailbox);
        if was_full {
            self.wake();
        }
        length
    }

    fn wake(&self) {
        let _ = self.waker.wake();
    }
}

impl Drop for Worker {
    /// The thread carries out its last orders, and closes its sockets.
    fn drop(&mut self) {
        lock(&self.mailbox).is_stopping = true;
        self.wake();
        let _ = self.thread.take().map(thread::JoinHandle::join);
    }
}

fn run(mut reactor: Reactor, shared: &Mutex<Mailbox>, main: &Waker) {
    let mut orders = Vec::new();
    let mut events = vec![0; EVENTS_BYTES];
    loop {
        let mut mailbox = lock(shared);
        let sockets = mem::take(&mut mailbox.sockets);
        mem::swap(&mut mailbox.orders, &mut orders);
        let room_bytes = EVENTS_BYTES - mailbox.events.len();
        let is_stopping = mailbox.is_stopping;
        drop(mailbox);

        for (id, socket) in sockets {
            reactor.adopt(id, socket);
        }
        reactor.carry_out(&orders);
        orders.clear();
        orders.shrink_to(EVENTS_BYTES);
        if is_stopping {
            return;
        }

        let mut writer = Writer::new(&mut events[..room_bytes]);
        reactor.collect(&mut writer);
        let length = writer.length();

        let mut mailbox = lock(shared);
        let is_news = mailbox.events.is_empty() && length > 0;
        mailbox.events.extend_from_slice(&events[..length]);
        let can_go_on = reactor.has_work() && !mailbox.is_full();
        drop(mailbox);
        if is_news {
            let _ = main.wake();
        }
        reactor.wait(can_go_on.then_some(Duration::ZERO));
    }
}

fn lock(mailbox: &Mutex<Mailbox>) -> MutexGuard<'_, Mailbox> {
    mailbox.lock().unwrap_or_else(PoisonError::into_inner)
}

//! One thread's sockets: it carries out orders on them, and turns what they have ready into events.

use super::records::{self, event, order, Id, Writer};
use mio::{unix::SourceFd, Events, Interest, Poll, Token, Waker};
use socket2::Socket;
use std::collections::{HashMap, VecDeque};
use std::io::{self, ErrorKind, Read};
use std::os::fd::{AsRawFd, RawFd};
use std::{net::Shutdown, sync::Arc, time::Duration};

/// The most that one socket gives in one turn.
pub const READ_BYTES: usize = 65_536;
/// No socket has this id.
const WAKER: Token = Token(0);
const EVENTS_PER_WAIT: usize = 1024;

struct Connection {
    socket: Socket,
    /// What the system has not taken yet. JavaScript bounds it by waiting for `WRITTEN`.
    backlog: Vec<u8>,
    owes_confirmation: bool,
    /// The system tells only of changes, so this holds until a read has emptied the socket.
    has_input: bool,
    /// The end of the input follows what is unread, and the system will not say so again.
    has_hung_up: bool,
    is_paused: bool,
    is_queued: bool,
    is_input_over: bool,
}

impl Connection {
    fn wants_read(&self) -> bool {
        self.has_input && !self.is_paused && !self.is_input_over
    }
}

pub struct Reactor {
    poll: Poll,
    ready: Events,
    waker: Arc<Waker>,
    connections: HashMap<Id, Connection>,
    /// The connections to read, in turn.
    queue: VecDeque<Id>,
    /// The events without bytes that have not been collected.
    notices: VecDeque<(u8, Id)>,
}

impl Reactor {
    pub fn new() -> io::Result<Self> {
        let poll = Poll::new()?;
        Ok(Self {
            waker: Arc::new(Waker::new(poll.registry(), WAKER)?),
            poll,
            ready: Events::with_capacity(EVENTS_PER_WAIT),
            connections: HashMap::new(),
            queue: VecDeque::new(),
            notices: VecDeque::new(),
        })
    }

    /// It is readable while `wait` would not block.
    pub fn descriptor(&self) -> RawFd {
        self.poll.as_raw_fd()
    }

    /// Ends a `wait`, from any thread.
    pub fn waker(&self) -> &Arc<Waker> {
        &self.waker
    }

    /// Whether `collect` has something without another `wait`.
    pub fn has_work(&self) -> bool {
        !self.queue.is_empty() || !self.notices.is_empty()
    }

    /// A socket that is watched and not adopted is a listener.
    pub fn watch(&self, id: Id, socket: &Socket) -> io::Result<()> {
        self.poll.registry().register(&mut SourceFd(&socket.as_raw_fd()), Token(id as usize), Interest::READABLE)
    }

    pub fn unwatch(&self, socket: &Socket) {
        // A child process that is just starting may hold a copy of the socket, so closing it is not enough.
        let _ = self.poll.registry().deregister(&mut SourceFd(&socket.as_raw_fd()));
    }

    pub fn adopt(&mut self, id: Id, socket: Socket) {
        if self.watch(id, &socket).is_err() {
            return self.notices.push_back((event::BROKEN, id));
        }
        let connection = Connection {
            socket,
            backlog: Vec::new(),
            owes_confirmation: false,
            has_input: false,
            has_hung_up: false,
            is_paused: false,
            is_queued: false,
            is_input_over: false,
        };
        self.connections.insert(id, connection);
    }

    pub fn is_drained(&self, id: Id) -> bool {
        self.connections.get(&id).is_some_and(|connection| connection.backlog.is_empty())
    }

    /// An order for a socket that has broken is dropped.
    pub fn carry_out(&mut self, orders: &[u8]) {
        for record in records::read(orders) {
            let Some(connection) = self.connections.get_mut(&record.id) else { continue };
            match record.kind {
                order::WRITE => self.write(record.id, record.bytes),
                order::PAUSE => connection.is_paused = true,
                order::RESUME => {
                    connection.is_paused = false;
                    enqueue(&mut self.queue, record.id, connection);
                }
                order::CONFIRM if connection.backlog.is_empty() => self.notices.push_back((event::WRITTEN, record.id)),
                order::CONFIRM => connection.owes_confirmation = true,
                order::END if connection.socket.shutdown(Shutdown::Write).is_err() => self.fail(record.id),
                order::CLOSE => self.close(record.id),
                _ => {}
            }
        }
    }

    /// Learns from the system which sockets are ready. A wait that a signal cuts short learns nothing.
    pub fn wait(&mut self, timeout: Option<Duration>) {
        let _ = self.poll.poll(&mut self.ready, timeout);
        let mut writable = Vec::new();
        for ready in self.ready.iter().filter(|ready| ready.token() != WAKER) {
            let id = ready.token().0 as Id;
            let Some(connection) = self.connections.get_mut(&id) else {
                self.notices.push_back((event::ACCEPTABLE, id));
                continue;
            };
            connection.has_hung_up |= ready.is_read_closed() || ready.is_error();
            connection.has_input |= ready.is_readable() || connection.has_hung_up;
            enqueue(&mut self.queue, id, connection);
            if !connection.backlog.is_empty() && (ready.is_writable() || ready.is_write_closed()) {
                writable.push(id);
            }
        }
        for id in writable {
            self.write_backlog(id);
        }
    }

    /// Reads each ready socket once, as far as there is room for its events.
    pub fn collect(&mut self, events: &mut Writer) {
        for _ in 0..self.queue.len() {
            let Some(room) = events.room_for(READ_BYTES) else { break };
            let Some(id) = self.queue.pop_front() else { break };
            let length = self.read(id, room);
            if length > 0 {
                events.push(event::INPUT, id, length);
            }
        }
        while events.room_for(0).is_some() {
            let Some((kind, id)) = self.notices.pop_front() else { break };
            events.push(kind, id, 0);
        }
    }

    fn read(&mut self, id: Id, room: &mut [u8]) -> usize {
        let Some(connection) = self.connections.get_mut(&id) else { return 0 };
        connection.is_queued = false;
        if !connection.wants_read() {
            return 0;
        }
        let mut length = 0;
        match connection.socket.read(room) {
            Ok(0) => {
                connection.is_input_over = true;
                self.notices.push_back((event::INPUT_END, id));
            }
            Ok(count) => {
                length = count;
                // A short read has emptied the socket, which saves a read that would only say so.
                connection.has_input = count == room.len() || connection.has_hung_up;
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => connection.has_input = false,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(_) => {
                self.fail(id);
                return 0;
            }
        }
        enqueue(&mut self.queue, id, connection);
        length
    }

    fn write(&mut self, id: Id, bytes: &[u8]) {
        let Some(connection) = self.connections.get_mut(&id) else { return };
        if !connection.backlog.is_empty() {
            return connection.backlog.extend_from_slice(bytes);
        }
        match send(&connection.socket, bytes) {
            Ok(count) if count == bytes.len() => {}
            Ok(count) => {
                connection.backlog.extend_from_slice(&bytes[count..]);
                self.notices.push_back((event::BLOCKED, id));
                self.set_interest(id, Interest::READABLE | Interest::WRITABLE);
            }
            Err(_) => self.fail(id),
        }
    }

    fn write_backlog(&mut self, id: Id) {
        let Some(connection) = self.connections.get_mut(&id) else { return };
        match send(&connection.socket, &connection.backlog) {
            Ok(count) if count < connection.backlog.len() => drop(connection.backlog.drain(..count)),
            Ok(_) => {
                connection.backlog = Vec::new();
                if std::mem::take(&mut connection.owes_confirmation) {
                    self.notices.push_back((event::WRITTEN, id));
                }
                self.set_interest(id, Interest::READABLE);
            }
            Err(_) => self.fail(id),
        }
    }

    fn set_interest(&mut self, id: Id, interest: Interest) {
        let descriptor = self.connections[&id].socket.as_raw_fd();
        if self.poll.registry().reregister(&mut SourceFd(&descriptor), Token(id as usize), interest).is_err() {
            self.fail(id);
        }
    }

    fn fail(&mut self, id: Id) {
        self.close(id);
        self.notices.push_back((event::BROKEN, id));
    }

    fn close(&mut self, id: Id) {
        if let Some(connection) = self.connections.remove(&id) {
            self.unwatch(&connection.socket);
        }
    }
}

fn enqueue(queue: &mut VecDeque<Id>, id: Id, connection: &mut Connection) {
    if connection.wants_read() && !connection.is_queued {
        connection.is_queued = true;
        queue.push_back(id);
    }
}

/// Sends until the socket is full, and tells how many bytes it took.
fn send(socket: &Socket, bytes: &[u8]) -> io::Result<usize> {
    let mut sent = 0;
    while sent < bytes.len() {
        match socket.send(&bytes[sent..]) {
            Ok(count) => sent += count,
            Err(error) if error.kind() == ErrorKind::WouldBlock => break,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(sent)
}

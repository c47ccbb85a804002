//! Listening sockets, and the options of the connections that they accept.

use socket2::{SockAddr, Socket, TcpKeepalive, Type};
use std::io::{self, ErrorKind};
use std::time::Duration;

pub fn listen(address: &SockAddr, backlog: i32) -> io::Result<Socket> {
    let socket = Socket::new(address.domain(), Type::STREAM, None)?;
    if !address.is_unix() {
        socket.set_reuse_address(true)?;
    }
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    socket.set_nonblocking(true)?;
    socket.bind(address)?;
    socket.listen(backlog)?;
    Ok(socket)
}

/// The next connection and its peer's address, if one is waiting. With 0 seconds it gets no keep-alive probes.
pub fn accept(listener: &Socket, keep_alive_seconds: u32) -> io::Result<Option<(Socket, SockAddr)>> {
    let (socket, peer) = loop {
        match listener.accept() {
            Ok(accepted) => break accepted,
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(None),
            Err(error) if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::ConnectionAborted) => {}
            Err(error) => return Err(error),
        }
    };
    socket.set_nonblocking(true)?;
    // These fail only for a peer that has gone already, which the first read reports.
    if peer.as_socket().is_some() {
        let _ = socket.set_tcp_nodelay(true);
        if keep_alive_seconds > 0 {
            let idle = Duration::from_secs(keep_alive_seconds.into());
            let interval = (idle / 3).max(Duration::from_secs(1));
            let _ =
                socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(idle).with_interval(interval).with_retries(3));
        }
    }
    Ok(Some((socket, peer)))
}

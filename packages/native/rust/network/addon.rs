//! The class that Node sees. src/network/sockets.ts documents the methods.

use super::{event_loop::Watch, Network, EVENTS_BYTES};
use crate::addon::share;
use crate::mapping::Mapping;
use napi::bindgen_prelude::{ArrayBuffer, Either, Env, Error, Function, Result};
use napi_derive::napi;
use socket2::SockAddr;
use std::{io, net::ToSocketAddrs, rc::Rc, slice};

const ORDERS_BYTES: usize = 256 << 10;

#[napi(object)]
pub struct Endpoint {
    pub host: String,
    pub port: u32,
}

#[napi]
pub struct Sockets {
    /// None once closed. The watch comes first so that it is dropped first.
    open: Option<(Watch, Network)>,
    orders: Rc<Mapping>,
    events: Rc<Mapping>,
}

#[napi]
impl Sockets {
    #[napi(constructor)]
    pub fn new(env: &Env, worker_count: u32, on_ready: Function<(), ()>) -> Result<Self> {
        let network = Network::new(worker_count as usize)?;
        let orders = Mapping::new(ORDERS_BYTES)?;
        let events = Mapping::new((1 + worker_count as usize) * EVENTS_BYTES)?;
        let watch = Watch::start(env, network.reactor.descriptor(), &on_ready)?;
        Ok(Self { open: Some((watch, network)), orders, events })
    }

    #[napi]
    pub fn orders<'env>(&self, env: &'env Env) -> Result<ArrayBuffer<'env>> {
        share(env, self.orders.clone())
    }

    #[napi]
    pub fn events<'env>(&self, env: &'env Env) -> Result<ArrayBuffer<'env>> {
        share(env, self.events.clone())
    }

    #[napi]
    pub fn listen(&mut self, id: u32, address: Either<Endpoint, String>, backlog: i32) -> Result<i32> {
        let network = self.network()?;
        let outcome = resolve(address).and_then(|address| network.listen(id, &address, backlog));
        outcome.map_or_else(error_number, |()| Ok(0))
    }

    #[napi]
    pub fn accept(&mut self, listener: u32, id: u32, keep_alive_seconds: u32) -> Result<Either<Vec<Endpoint>, i32>> {
        Ok(match self.network()?.accept(listener, id, keep_alive_seconds) {
            Ok(Some(addresses)) => Either::A(addresses.iter().filter_map(endpoint_of).collect()),
            Ok(None) => Either::B(0),
            Err(error) => Either::B(error_number(error)?),
        })
    }

    #[napi(catch_unwind)]
    pub fn submit(&mut self, length: u32) -> Result<()> {
        let (start, size) = self.orders.as_raw();
        // SAFETY: the slice lies in the mapping, and no JavaScript runs while it is held.
        let orders = unsafe { slice::from_raw_parts(start, size.min(length as usize)) };
        self.network()?.submit(orders);
        Ok(())
    }

    #[napi(catch_unwind)]
    pub fn collect(&mut self) -> Result<u32> {
        let (start, size) = self.events.as_raw();
        // SAFETY: the slice is the mapping, and no JavaScript runs while it is held.
        let events = unsafe { slice::from_raw_parts_mut(start, size) };
        Ok(self.network()?.collect(events) as u32)
    }

    #[napi]
    pub fn is_drained(&mut self, id: u32) -> Result<bool> {
        Ok(self.network()?.reactor.is_drained(id))
    }

    #[napi]
    pub fn close(&mut self) {
        self.open = None;
    }

    fn network(&mut self) -> Result<&mut Network> {
        self.open.as_mut().map(|(_, network)| network).ok_or_else(|| Error::from_reason("The sockets are closed."))
    }
}

fn resolve(address: Either<Endpoint, String>) -> io::Result<SockAddr> {
    match address {
        Either::A(Endpoint { host, port }) => {
            let port = u16::try_from(port).map_err(io::Error::other)?;
            Ok((host, port).to_socket_addrs()?.next().ok_or(io::ErrorKind::AddrNotAvailable)?.into())
        }
        Either::B(path) => SockAddr::unix(path),
    }
}

fn endpoint_of(address: &SockAddr) -> Option<Endpoint> {
    address.as_socket().map(|address| Endpoint { host: address.ip().to_string(), port: address.port().into() })
}

/// An error that does not come from the system is thrown.
fn error_number(error: io::Error) -> Result<i32> {
    error.raw_os_error().ok_or_else(|| error.into())
}

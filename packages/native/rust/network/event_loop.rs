//! Has Node's event loop call a function whenever a descriptor is readable.
//!
//! Node-API gives the loop but no way to watch a descriptor, so this uses libuv's functions, which Node exports.

use libloading::os::unix::Library;
use napi::bindgen_prelude::{Env, Error, Function, JsValue, Result};
use napi::{check_status, sys};
use std::ffi::{c_int, c_void};
use std::{os::fd::RawFd, ptr::null_mut};

const UV_POLL: c_int = 8;
const UV_READABLE: c_int = 1;

type Handle = *mut c_void;

#[derive(Clone, Copy)]
struct Libuv {
    handle_size: unsafe extern "C" fn(c_int) -> usize,
    poll_init: unsafe extern "C" fn(*mut c_void, Handle, c_int) -> c_int,
    poll_start: unsafe extern "C" fn(Handle, c_int, unsafe extern "C" fn(Handle, c_int, c_int)) -> c_int,
    close: unsafe extern "C" fn(Handle, unsafe extern "C" fn(Handle)),
}

impl Libuv {
    fn find() -> std::result::Result<Self, libloading::Error> {
        let process = Library::this();
        // SAFETY: these are the functions' types in every libuv 1.x, and the process is never unloaded.
        unsafe {
            Ok(Self {
                handle_size: *process.get(b"uv_handle_size\0")?,
                poll_init: *process.get(b"uv_poll_init\0")?,
                poll_start: *process.get(b"uv_poll_start\0")?,
                close: *process.get(b"uv_close\0")?,
            })
        }
    }
}

/// It lives until libuv has closed the handle, whose first field points to it.
struct State {
    env: sys::napi_env,
    callback: sys::napi_ref,
    handle_memory: Vec<u128>,
}

/// It keeps the process alive, and must be dropped before the descriptor is closed.
pub struct Watch {
    libuv: Libuv,
    state: *mut State,
    handle: Handle,
}

impl Watch {
    pub fn start(env: &Env, descriptor: RawFd, callback: &Function<(), ()>) -> Result<Self> {
        let libuv = Libuv::find().map_err(|_| Error::from_reason("this runtime does not export libuv"))?;
        let event_loop = env.get_uv_event_loop()?;
        // SAFETY: the handle has the size that libuv asks for, and stays where it is until `free`.
        unsafe {
            let mut handle_memory = vec![0; (libuv.handle_size)(UV_POLL).div_ceil(size_of::<u128>())];
            if (libuv.poll_init)(event_loop.cast(), handle_memory.as_mut_ptr().cast(), descriptor) != 0 {
                return Err(Error::from_reason("the event loop cannot watch the sockets"));
            }
            let state = Box::into_raw(Box::new(State { env: env.raw(), callback: null_mut(), handle_memory }));
            let watch = Self { libuv, state, handle: (*state).handle_memory.as_mut_ptr().cast() };
            watch.handle.cast::<*mut State>().write(state);
            check_status!(sys::napi_create_reference(env.raw(), callback.raw(), 1, &raw mut (*state).callback))?;
            if (libuv.poll_start)(watch.handle, UV_READABLE, call_back) != 0 {
                return Err(Error::from_reason("the event loop cannot watch the sockets"));
            }
            Ok(watch)
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        // SAFETY: the state is alive until `free`, and libuv makes no other call once the handle is closing.
        unsafe {
            sys::napi_delete_reference((*self.state).env, (*self.state).callback);
            (self.libuv.close)(self.handle, free);
        }
    }
}

/// Calls as Node's own callbacks do: promises settle afterwards, and an exception is an uncaught one.
unsafe extern "C" fn call_back(handle: Handle, _status: c_int, _events: c_int) {
    let State { env, callback, .. } = **handle.cast::<*mut State>();
    let (mut scope, mut function, mut exception) = (null_mut(), null_mut(), null_mut());
    sys::napi_open_handle_scope(env, &mut scope);
    sys::napi_get_reference_value(env, callback, &mut function);
    let status = sys::napi_make_callback(env, null_mut(), function, function, 0, null_mut(), null_mut());
    if status == sys::Status::napi_pending_exception {
        sys::napi_get_and_clear_last_exception(env, &mut exception);
        sys::napi_fatal_exception(env, exception);
    }
    sys::napi_close_handle_scope(env, scope);
}

unsafe extern "C" fn free(handle: Handle) {
    drop(Box::from_raw(*handle.cast::<*mut State>()));
}

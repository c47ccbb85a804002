//! An object whose methods are closures over one state. A call costs a fraction of what it does on a `#[napi]` class,
//! which finds and tracks its receiver each time.

use napi::bindgen_prelude::{Env, Error, FunctionCallContext, Object, Result, ToNapiValue};
use std::{cell::RefCell, rc::Rc};

pub struct Methods<'env, State> {
    pub object: Object<'env>,
    env: &'env Env,
    state: Rc<RefCell<State>>,
}

impl<'env, State: 'static> Methods<'env, State> {
    pub fn new(env: &'env Env, state: State) -> Result<Self> {
        Ok(Self { object: Object::new(env)?, env, state: Rc::new(RefCell::new(state)) })
    }

    /// A panic in the method is thrown as an error.
    pub fn add<Answer: ToNapiValue>(
        &mut self,
        name: &str,
        method: impl Fn(&mut State, &FunctionCallContext) -> Result<Answer> + 'static,
    ) -> Result<()> {
        let state = self.state.clone();
        let function = self.env.create_function_from_closure::<(), _, _>(name, move |call| {
            let mut state = state.try_borrow_mut().map_err(|_| Error::from_reason("A call is running already."))?;
            method(&mut state, &call)
        })?;
        self.object.set(name, function)
    }
}

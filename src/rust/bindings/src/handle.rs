//! Objects that outlive a call from R. R's collector cannot see their size, so R releases them
//! itself when it is done, and the collector only gets those that an error left behind.

use crate::args::Arg;
use extendr_api::prelude::*;
use std::any::Any;
use std::marker::PhantomData;
use std::ops::Deref;

type Pointer = ExternalPtr<Option<Box<dyn Any>>>;

pub fn new<T: 'static>(value: T) -> Robj {
    Pointer::new(Some(Box::new(value))).into()
}

/// NULL, and a handle that was released or comes from another process, hold nothing.
fn pointer(handle: &Arg) -> Option<Pointer> {
    Pointer::try_from(handle.object()).ok()
}

pub fn release(handle: &Arg) {
    pointer(handle).and_then(|mut pointer| pointer.take());
}

/// Leaves the handle empty, until something is [`put`] there.
pub fn take<T: 'static>(handle: &Arg) -> Option<T> {
    pointer(handle)?.take()?.downcast().ok().map(|held| *held)
}

pub fn put<T: 'static>(handle: &Arg, value: T) {
    *pointer(handle).expect("a handle of this process") = Some(Box::new(value));
}

pub struct Handle<T>(Pointer, PhantomData<T>);

impl<T: 'static> Handle<T> {
    pub fn of(handle: &Arg) -> Option<Self> {
        let holds = |pointer: &Pointer| pointer.as_deref().is_some_and(<dyn Any>::is::<T>);
        pointer(handle).filter(holds).map(|pointer| Self(pointer, PhantomData))
    }
}

impl<T: 'static> Deref for Handle<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_deref().and_then(<dyn Any>::downcast_ref).expect("checked when it was made")
    }
}

//! R values as slices, numbers and fields. R has checked them; a mismatch is a bug, and panics.

use extendr_api::prelude::*;
use std::ffi::c_void;

unsafe extern "C" {
    // extendr asks for writable pointers, which makes R copy a shared ALTREP vector.
    fn DATAPTR_RO(vector: *mut c_void) -> *const c_void;
}

/// An R value that the call's arguments keep alive.
pub struct Arg(Robj);

impl Arg {
    /// `argument` must be an argument of the running `.Call`, and no slice of it may be
    /// kept past that call.
    pub fn new(argument: Robj) -> Self {
        Self(argument)
    }

    /// A list's fields, NULL where absent. Any other field is refused: it would be a setting
    /// that had no effect.
    pub fn fields<const N: usize>(&self, names: [&str; N]) -> [Self; N] {
        let mut fields = names.map(|_| Self(r!(NULL)));
        for (name, value) in self.0.as_list().expect("a list").iter() {
            let place = names.iter().position(|&known| known == name);
            fields[place.unwrap_or_else(|| panic!("the unknown field `{name}`"))] = Self(value);
        }
        fields
    }

    pub fn has_field(&self, name: &str) -> bool {
        self.0.is_list() && self.0.names().is_some_and(|mut names| names.any(|own| own == name))
    }

    pub fn object(&self) -> &Robj {
        &self.0
    }

    pub fn present(self) -> Option<Self> {
        (!self.0.is_null()).then_some(self)
    }

    pub fn items(&self) -> Vec<Self> {
        self.0.as_list().expect("a list").values().map(Self).collect()
    }

    fn slice<'a, T>(&self, of_that_type: bool) -> &'a [T] {
        assert!(of_that_type, "a vector of another type than {:?}", self.0.rtype());
        if self.0.len() == 0 {
            return &[];
        }
        // SAFETY: the vector holds `len` values of `T`, and R neither moves, changes nor
        // frees what the running call's arguments reach.
        unsafe { std::slice::from_raw_parts(DATAPTR_RO(self.0.get().cast()).cast(), self.0.len()) }
    }

    pub fn doubles<'a>(&self) -> &'a [f64] {
        self.slice(self.0.is_real())
    }

    /// Integers, logicals or a factor's codes.
    pub fn integers<'a>(&self) -> &'a [i32] {
        self.slice(matches!(self.0.rtype(), Rtype::Integers | Rtype::Logicals))
    }

    pub fn bytes<'a>(&self) -> &'a [u8] {
        self.slice(self.0.is_raw())
    }

    pub fn number(&self) -> f64 {
        if self.0.is_real() { self.doubles()[0] } else { self.integers()[0].into() }
    }

    /// Inf becomes the greatest count.
    pub fn count(&self) -> usize {
        self.number() as usize
    }

    pub fn flag(&self) -> bool {
        self.integers()[0] == 1
    }

    pub fn text(&self) -> &str {
        self.0.as_str().expect("a string")
    }

    pub fn function(&self) -> Function {
        self.0.as_function().expect("a function")
    }

    /// R's indices, counted from 0.
    pub fn indices(&self) -> Vec<u32> {
        self.integers().iter().map(|&index| index as u32 - 1).collect()
    }
}

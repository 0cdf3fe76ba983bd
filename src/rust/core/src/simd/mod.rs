//! A small vector trait, its back ends, and the choice among them at run time.
//!
//! A back end's token can only be had from a processor that supports it, and its
//! vectors only from the token, so all operations are safe to call. Generic code
//! is `#[inline(always)]` and enters through [`per_kernel!`], which is where the
//! target features are switched on.

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(has_avx512)]
#[clippy::msrv = "1.89"]
pub(crate) mod avx512;
mod cache;
#[cfg(target_arch = "aarch64")]
pub(crate) mod neon;
pub(crate) mod portable;
mod vector;

pub(crate) use cache::{l2_bytes, prefetch, prefetch_part};
pub(crate) use vector::{
    Line, ROUNDOFF, Simd, Vector, floats, floats_mut, grouped, grouped_mut, opaque, pick, set_bits,
};

use crate::{Error, Result};

/// A back end that this processor supports.
#[derive(Clone, Copy)]
pub struct Kernel(pub(crate) Backend);

#[derive(Clone, Copy)]
pub(crate) enum Backend {
    Portable(portable::Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(has_avx512)]
    Avx512(avx512::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
}

impl Kernel {
    /// Every supported kernel, fastest first.
    pub fn available() -> Vec<Kernel> {
        let found = [
            #[cfg(has_avx512)]
            avx512::Avx512::detect().map(Backend::Avx512),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Backend::Avx2),
            #[cfg(target_arch = "aarch64")]
            neon::Neon::detect().map(Backend::Neon),
            Some(Backend::Portable(portable::Portable)),
        ];
        found.into_iter().flatten().map(Kernel).collect()
    }

    pub fn named(name: &str) -> Result<Kernel> {
        Self::available()
            .into_iter()
            .find(|kernel| kernel.name() == name)
            .ok_or_else(|| Error::Other(format!("This processor lacks the {name} kernel.")))
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Backend::Portable(_) => "portable",
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2(_) => "avx2",
            #[cfg(has_avx512)]
            Backend::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Backend::Neon(_) => "neon",
        }
    }
}

/// `per_kernel!(fn name(args) -> T = generic)` defines `name(kernel, args)`, which
/// calls `generic(token, args)` compiled for that kernel's instruction set.
macro_rules! per_kernel {
    ($vis:vis fn $name:ident($($arg:ident: $type:ty),*) $(-> $out:ty)? = $generic:path) => {
        $vis fn $name(kernel: $crate::simd::Kernel, $($arg: $type),*) $(-> $out)? {
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,fma,bmi1,popcnt")]
            unsafe fn avx2(s: $crate::simd::avx2::Avx2, $($arg: $type),*) $(-> $out)? {
                $generic(s, $($arg),*)
            }
            #[cfg(has_avx512)]
            #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx2,fma,bmi1,bmi2,popcnt")]
            unsafe fn avx512(s: $crate::simd::avx512::Avx512, $($arg: $type),*) $(-> $out)? {
                $generic(s, $($arg),*)
            }
            match kernel.0 {
                $crate::simd::Backend::Portable(s) => $generic(s, $($arg),*),
                #[cfg(target_arch = "x86_64")]
                // SAFETY: the token proves that the processor has these features.
                $crate::simd::Backend::Avx2(s) => unsafe { avx2(s, $($arg),*) },
                #[cfg(has_avx512)]
                // SAFETY: the token proves that the processor has these features.
                $crate::simd::Backend::Avx512(s) => unsafe { avx512(s, $($arg),*) },
                #[cfg(target_arch = "aarch64")]
                $crate::simd::Backend::Neon(s) => $generic(s, $($arg),*),
            }
        }
    };
}
pub(crate) use per_kernel;

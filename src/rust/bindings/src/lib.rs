//! The entry points that R calls. They convert and call, nothing else.

mod aligned;
mod args;
mod background;
mod convert;
mod handle;
mod inputs;
mod peaks;
mod response;
mod rules;
mod tasks;
mod values;

use args::Arg;
use boltssi_core::data::hash_bytes;
use boltssi_core::simd::Kernel;
use boltssi_core::{Control, Result, memory};
use extendr_api::prelude::*;
use values::outcome;

#[global_allocator]
static ALLOCATOR: memory::Allocator<aligned::Aligned> = memory::Allocator(aligned::Aligned);

/// Runs `work` off R's thread. `run` has the kernel, the threads, the bytes that the work may
/// plan to use, and an R function that is given the share done and returns TRUE to go on; it
/// catches interrupts.
fn threaded<T: Send>(run: Robj, work: impl FnOnce(&Control) -> Result<T> + Send) -> Result<T> {
    let [kernel, threads, memory, poll] =
        Arg::new(run).fields(["kernel", "threads", "memory", "poll"]);
    let mut control = Control::new(Kernel::named(kernel.text())?);
    control.memory = memory.present().map_or(usize::MAX, |bytes| bytes.count());
    let poll = poll.function();
    let go_on = |share: f64| poll.call(pairlist!(share)).is_ok_and(|r| r.as_bool() == Some(true));
    control.run(threads.count(), go_on, || work(&control))
}

#[extendr]
fn rust_kernels() -> Strings {
    Strings::from_values(Kernel::available().into_iter().map(Kernel::name))
}

#[extendr]
fn rust_hash(bytes: Robj) -> List {
    outcome(|| Ok(format!("{:032x}", hash_bytes(Arg::new(bytes).bytes())).into()))
}

/// Work on the predictors, on threads.
#[extendr]
fn rust_task(routine: &str, data: Robj, job: Robj, run: Robj) -> List {
    outcome(|| tasks::named(routine)(&Arg::new(data).predictors()?, Arg::new(job), run))
}

/// A rule that needs no data, on R's thread.
#[extendr]
fn rust_rule(rule: &str, job: Robj) -> List {
    outcome(|| rules::named(rule)(Arg::new(job)))
}

extendr_module! {
    mod boltssi;
    use convert;
    fn rust_kernels;
    fn rust_hash;
    fn rust_task;
    fn rust_rule;
}

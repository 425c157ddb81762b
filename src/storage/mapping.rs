//! A file mapped into memory that survives being cut short.
//!
//! Reading a mapped page that its file no longer has raises SIGBUS, which would end the process. A handler puts zeroes
//! in place of that mapping and marks it as lost, so that the reader goes on, and then finds its result void. Any other
//! SIGBUS goes to whoever handled it before. Windows lets nobody cut a mapped file.

use std::fs::File;
use std::io;
use std::ops::Deref;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};

use memmap2::Mmap;

pub(super) struct Mapping {
    map: Mmap,
    slot: &'static MappingSlot,
}

impl Mapping {
    pub fn new(file: &File) -> io::Result<Self> {
        #[cfg(unix)]
        handler::install();
        // SAFETY: a segment is finished before a manifest names it. From then on irwi only ever unlinks it, which
        // leaves the mapping intact, and never creates a file over an existing one. If another program changes it all
        // the same, the pages stay readable, and every number in them is checked before it serves as an offset.
        let map = unsafe { Mmap::map(file) }?;
        let slot = MappingSlot::take();
        let addresses = map.as_ptr_range();
        slot.is_lost.store(false, SeqCst);
        slot.start.store(addresses.start as usize, SeqCst);
        slot.end.store(addresses.end as usize, SeqCst);
        Ok(Self { map, slot })
    }

    /// Whether the bytes are no longer those that the file had when it was opened.
    #[inline]
    pub fn is_lost(&self) -> bool {
        // The reads before this must not be put off until after it.
        std::sync::atomic::compiler_fence(SeqCst);
        self.slot.is_lost.load(SeqCst)
    }

    pub fn mark_lost(&self) {
        self.slot.is_lost.store(true, SeqCst);
    }

    /// Lets go of the pages read so far, so that one pass over a large file does not stay resident.
    pub fn release(&self) {
        // SAFETY: the map is read-only, so the next read of any page gives the same bytes again.
        #[cfg(unix)]
        let _ = unsafe {
            self.map
                .unchecked_advise(memmap2::UncheckedAdvice::DontNeed)
        };
    }
}

/// How much of all its mapped files this process has resident, where the system tells that.
pub(crate) fn resident_file_bytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = |key: &str| {
        let line = status.lines().find_map(|line| line.strip_prefix(key))?;
        line.split_whitespace().next()?.parse::<usize>().ok()
    };
    // A file in tmpfs counts as shared memory.
    Some((kilobytes("RssFile:")? + kilobytes("RssShmem:")?) << 10)
}

impl Deref for Mapping {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.map
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        self.slot.end.store(0, SeqCst);
        self.slot.is_taken.store(false, SeqCst);
    }
}

/// The addresses of one mapping. Slots form a list that only grows, because neither a signal handler nor a forked
/// child can wait for a lock.
#[derive(Default)]
struct MappingSlot {
    is_taken: AtomicBool,
    start: AtomicUsize,
    /// 0 while the slot is free.
    end: AtomicUsize,
    is_lost: AtomicBool,
    older: AtomicPtr<MappingSlot>,
}

static NEWEST_SLOT: AtomicPtr<MappingSlot> = AtomicPtr::new(std::ptr::null_mut());

impl MappingSlot {
    fn all() -> impl Iterator<Item = &'static Self> {
        // SAFETY: each pointer of the list is null or comes from a box that is never freed.
        let follow = |link: &AtomicPtr<Self>| unsafe { link.load(SeqCst).as_ref() };
        std::iter::successors(follow(&NEWEST_SLOT), move |slot| follow(&slot.older))
    }

    fn take() -> &'static Self {
        let claim = |slot: &&Self| !slot.is_taken.load(SeqCst) && !slot.is_taken.swap(true, SeqCst);
        if let Some(slot) = Self::all().find(claim) {
            return slot;
        }
        let slot: &'static Self = Box::leak(Box::default());
        slot.is_taken.store(true, SeqCst);
        let _ = NEWEST_SLOT.fetch_update(SeqCst, SeqCst, |newest| {
            slot.older.store(newest, SeqCst);
            Some(std::ptr::from_ref(slot).cast_mut())
        });
        slot
    }
}

#[cfg(unix)]
mod handler {
    use std::ffi::{c_int, c_void};
    use std::ops::Range;
    use std::ptr::null_mut;
    use std::sync::OnceLock;
    use std::sync::atomic::Ordering::SeqCst;

    use super::MappingSlot;

    type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

    static PREVIOUS: OnceLock<libc::sigaction> = OnceLock::new();

    pub fn install() {
        // SAFETY: all zeroes are a valid `sigaction`, and both pointers are to live ones. The handler touches only
        // atomics and calls only the system.
        PREVIOUS.get_or_init(|| unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = on_bus_error as Handler as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            let mut previous = std::mem::zeroed();
            libc::sigaction(libc::SIGBUS, &action, &mut previous);
            previous
        });
    }

    extern "C" fn on_bus_error(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
        // SAFETY: with `SA_SIGINFO`, the system passes a valid record.
        let address = unsafe { (*info).si_addr() } as usize;
        for slot in MappingSlot::all() {
            let end = slot.end.load(SeqCst);
            let addresses = slot.start.load(SeqCst)..end;
            // The slot may have passed to another mapping between the two loads.
            if addresses.contains(&address) && slot.end.load(SeqCst) == end {
                slot.is_lost.store(true, SeqCst);
                if replace_with_zeroes(addresses) {
                    return;
                }
            }
        }
        pass_on(signal, info, context);
    }

    fn replace_with_zeroes(addresses: Range<usize>) -> bool {
        let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
        let start = addresses.start as *mut c_void;
        // SAFETY: these are the addresses of a mapping that the faulting thread has borrowed, so it is not dropped
        // meanwhile. They stay readable, and its owner unmaps them as before.
        unsafe { libc::mmap(start, addresses.len(), libc::PROT_READ, flags, -1, 0) == start }
    }

    fn pass_on(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
        let Some(previous) = PREVIOUS.get() else {
            return;
        };
        let is_function = ![libc::SIG_DFL, libc::SIG_IGN].contains(&previous.sa_sigaction);
        if is_function && previous.sa_flags & libc::SA_SIGINFO != 0 {
            // SAFETY: the flag says that the handler has this signature.
            let handler = unsafe { std::mem::transmute::<usize, Handler>(previous.sa_sigaction) };
            return handler(signal, info, context);
        }
        // SAFETY: the action is one that the system gave us, and both calls are allowed in a handler.
        unsafe {
            libc::sigaction(signal, previous, null_mut());
            libc::raise(signal);
        }
    }
}

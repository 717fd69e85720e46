//! Test memory between two inaccessible pages, so that a stray access faults at once.
#![allow(unsafe_code)]

use bytemuck::Pod;
use memmap2::MmapMut;
use std::marker::PhantomData;

pub struct Guarded<T> {
    map: MmapMut,
    start: usize,
    len: usize,
    item: PhantomData<T>,
}

impl<T: Pod> Guarded<T> {
    /// A copy of `items` that touches the guard after it, or else the one before it.
    pub fn new(items: &[T], touch_end: bool) -> Self {
        let (page, bytes) = (rustix::param::page_size(), size_of_val(items));
        let inner = bytes.next_multiple_of(page);
        let mut map = MmapMut::map_anon(inner + 2 * page).unwrap();
        for guard in [0, page + inner] {
            // SAFETY: the page belongs to `map`, and `items` never hands it out.
            let status = unsafe { libc::mprotect(map.as_mut_ptr().add(guard).cast(), page, libc::PROT_NONE) };
            assert_eq!(status, 0);
        }
        let start = if touch_end { page + inner - bytes } else { page };
        let mut guarded = Self { map, start, len: items.len(), item: PhantomData };
        guarded.items().copy_from_slice(items);
        guarded
    }

    pub fn items(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map[self.start..][..self.len * size_of::<T>()])
    }
}

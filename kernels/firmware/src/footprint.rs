//! Measures the flash and the RAM that the program uses, from the linker's symbols.

use cortex_m_semihosting::hprintln;

const PAINT: u32 = 0xC0DE_F01D;
const RAM_START: usize = 0x2000_0000;

unsafe extern "C" {
    static __sidata: u32;
    static __sdata: u32;
    static __edata: u32;
    static __sheap: u32;
    static _stack_start: u32;
}

/// The words between the static data and this address.
fn free_words(end: usize) -> impl Iterator<Item = *mut u32> {
    ((&raw const __sheap).addr()..end).step_by(4).map(core::ptr::with_exposed_provenance_mut)
}

pub fn paint_stack() {
    for word in free_words(cortex_m::register::msp::read() as usize - 256) {
        // SAFETY: nothing lives between the static data and the stack, and interrupts are unused.
        unsafe { word.write_volatile(PAINT) };
    }
}

/// Prints the sizes, and tells whether the stack stayed clear of the static data.
pub fn report() -> bool {
    let (statics_end, top) = ((&raw const __sheap).addr(), (&raw const _stack_start).addr());
    // SAFETY: the words lie in RAM.
    let untouched =
        4 * free_words(top).take_while(|word| unsafe { word.read_volatile() } == PAINT).count();
    let flash =
        (&raw const __sidata).addr() + (&raw const __edata).addr() - (&raw const __sdata).addr();
    let (statics, stack) = (statics_end - RAM_START, top - statics_end - untouched);
    hprintln!(
        "flash {} bytes; RAM {} bytes: {} static and {} of stack",
        flash,
        statics + stack,
        statics,
        stack
    );
    untouched > 0
}

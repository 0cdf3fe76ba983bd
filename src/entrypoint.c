// Registers the Rust routines, which also keeps the linker from dropping them.

void R_init_boltssi_extendr(void *dll);

void R_init_boltssi(void *dll) {
  R_init_boltssi_extendr(dll);
}

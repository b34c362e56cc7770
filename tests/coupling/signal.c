/* For plate.f90: Fortran does not know the signal's number. */
#include <signal.h>

void raise_user_signal(void) { raise(SIGUSR1); }

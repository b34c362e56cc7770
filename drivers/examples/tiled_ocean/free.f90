! The model alone. It starts from rest, and so misses what the ocean has been through.
program free
  use ocean
  implicit none
  integer :: step

  call MPI_Init()
  call set_up(MPI_COMM_WORLD)
  do step = 1, 5*steps_in_day
    call advance(step)
  end do
  call print_error()
  call MPI_Finalize()
end program

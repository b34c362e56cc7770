! The model alone, from a wrong start, beside the truth.
program free
  use shallow_water
  implicit none
  type(flow) :: state, truth
  integer :: step

  call MPI_Init()
  call decompose(MPI_COMM_WORLD)
  call start(truth, 0.10d0)
  call start(state, 0.05d0)
  do step = 1, steps
    call advance(truth)
    call advance(state)
  end do
  call print_velocity_error(state, truth)
  call MPI_Finalize()
end program

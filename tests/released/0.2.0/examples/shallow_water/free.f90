! The model alone, beside a truth that starts from other eddies.
program free
  use shallow_water
  implicit none
  type(flow) :: state, truth
  integer :: step

  call MPI_Init()
  call decompose(MPI_COMM_WORLD)
  call start(truth, 0)
  call start(state, 1)
  do step = 1, steps
    call advance(truth)
    call advance(state)
  end do
  call print_velocity_error(state, truth)
  call MPI_Finalize()
end program

! The least that a program can do with Covey.
program start
  use mpi
  use covey
  implicit none
  type(covey_assimilation) :: da
  integer :: model, status
  call MPI_Init(status)
  call da%start(MPI_COMM_WORLD, model, options='ensemble.members = 2')
  call da%finish()
  call MPI_Finalize(status)
end program

! Twelve cells of air over the six of sea.cpp: mpirun -np 4 air : -np 2 sea. No one observes the air,
! and the sea's observations correct it.
program air_model
  use mpi_f08
  use covey
  implicit none
  type(covey_assimilation) :: da
  type(MPI_Comm) :: both, own
  double precision, allocatable, target :: air(:)
  double precision :: surface(18)
  integer :: rank, ranks, first, last, i, step

  call MPI_Init()
  call da%start(MPI_COMM_WORLD, both, file='covey.toml', component=own)
  call MPI_Comm_rank(own, rank)
  call MPI_Comm_size(own, ranks)
  first = 12*rank/ranks + 1
  last = 12*(rank + 1)/ranks
  air = [(10 + da%member()*i/4d0, i=first, last)]
  call da%add_field('air', air, first=[first], x=[(i - 0.5, i=first, last)])

  do step = 1, 4
    surface = 0  ! the coupler: both models get the air's 12 temperatures and the sea's 6
    surface(first:last) = air
    call MPI_Allreduce(MPI_IN_PLACE, surface, 18, MPI_DOUBLE_PRECISION, MPI_SUM, both)
    air(:) = air + ([(surface(12 + (i + 1)/2), i=first, last)] - air)/4
    call da%assimilate(step)
  end do

  if (rank == 0) print '(a, i0, a, es24.17)', 'air of member ', da%member() - 1, ': ', air(1)
  call da%finish()
  call MPI_Finalize()
end program

! The ring of the C++ example, with a halo and its own time loop. Run it on 4, 8 or 12 ranks.
program ring
  use mpi_f08
  use covey
  implicit none
  type(covey_assimilation) :: da
  type(MPI_Comm) :: model
  double precision, allocatable, target :: heat(:)
  integer :: rank, ranks, first, last, i, step

  call MPI_Init()
  call da%start(MPI_COMM_WORLD, model, &
                options='ensemble.members = 4'//new_line('a')//'localization.radius = 4')
  call MPI_Comm_rank(model, rank)
  call MPI_Comm_size(model, ranks)
  first = 12*rank/ranks + 1
  last = 12*(rank + 1)/ranks
  allocate (heat(first - 1:last + 1))
  heat(:) = [(mod(da%member()*(i + 1), 7), i=first - 1, last + 1)]

  call da%set_geometry(period_x=12d0)
  call da%add_field('heat', heat(first:last), first=[first], x=[(i - 1d0, i=first, last)])
  do step = 1, 4
    heat(:) = 0.75d0*heat + 0.25d0
    if (mod(step, 2) == 0) then
      call da%observe('heat', [2d0, 3d0], errors=[0.5d0], x=[1.5d0, 11.5d0], replicated=.true.)
    end if
    call da%assimilate(step)
  end do

  if (rank == 0) print '(a, i0, a, es24.17)', 'member ', da%member() - 1, ': ', heat(first)
  call da%finish()
  call MPI_Finalize()
end program

! free.f90 as an ensemble about the same wrong start, which assimilates the truth's height.
program coupled
  use shallow_water
  use covey
  implicit none
  type(flow), target :: state, truth
  type(covey_assimilation) :: da
  type(MPI_Comm) :: model
  double precision, allocatable :: x(:), y(:)
  integer :: step, i, j

  call MPI_Init()
  call da%start(MPI_COMM_WORLD, model, file='covey.toml')
  call decompose(model)
  call start(truth, 0.10d0)
  call start(state, 0.05d0 + 0.06d0*((da%member() - 1d0)/(da%members() - 1) - 0.5d0))

  x = [(i, i=i0, i1)]
  y = [(j, j=j0, j1)]
  call da%set_geometry(period_x=dble(n), period_y=dble(n))
  call da%add_field('h', state%h(i0:i1, j0:j1), first=[i0, j0], x=x, y=y)
  call da%add_field('u', state%u(i0:i1, j0:j1), first=[i0, j0], x=x, y=y)
  call da%add_field('v', state%v(i0:i1, j0:j1), first=[i0, j0], x=x, y=y)
  do step = 1, steps
    call advance(truth)
    call advance(state)
    if (mod(step, 20) == 0) then
      call da%observe('h', [((truth%h(i, j), i=i0, i1, 4), j=j0, j1, 4)], errors=[0.01d0], &
                      indices=[((i + n*(j - 1), i=i0, i1, 4), j=j0, j1, 4)])
    end if
    call da%assimilate(step)
  end do
  call print_velocity_error(state, truth)
  call da%finish()
  call MPI_Finalize()
end program

! Nonlinear shallow water on a periodic, rotating plane, split in x and y. It knows nothing of Covey.
module shallow_water
  use mpi_f08
  implicit none
  integer, parameter :: n = 32, steps = 400
  double precision, parameter :: dt = 0.25d0, coriolis = 0.3d0, viscosity = 0.02d0
  double precision, parameter :: pi = acos(-1d0)
  type(MPI_Comm) :: grid
  integer :: i0, i1, j0, j1, west, east, south, north

  type :: flow
    double precision, allocatable :: h(:, :), u(:, :), v(:, :)
  end type

contains

  subroutine decompose(communicator)
    type(MPI_Comm), intent(in) :: communicator
    integer :: ranks, rank, parts(2), place(2)
    call MPI_Comm_size(communicator, ranks)
    call MPI_Comm_rank(communicator, rank)
    parts = 0
    call MPI_Dims_create(ranks, 2, parts)
    call MPI_Cart_create(communicator, 2, parts, [.true., .true.], .false., grid)
    call MPI_Cart_coords(grid, rank, 2, place)
    call MPI_Cart_shift(grid, 0, 1, west, east)
    call MPI_Cart_shift(grid, 1, 1, south, north)
    i0 = n*place(1)/parts(1) + 1
    i1 = n*(place(1) + 1)/parts(1)
    j0 = n*place(2)/parts(2) + 1
    j1 = n*(place(2) + 1)/parts(2)
  end subroutine

  ! A standard normal number that depends on its arguments alone, and so not on the decomposition.
  double precision function noise(stream, index)
    use iso_fortran_env, only: int64
    integer, intent(in) :: stream, index
    integer(int64), parameter :: prime = 2147483647
    integer(int64) :: bits
    double precision :: uniform(4)
    integer :: round
    bits = 1000003_int64*stream + index
    do round = 1, 4
      bits = modulo(48271*ieor(bits, ishft(bits, -13)) + 12345, prime)
      uniform(round) = (bits + 0.5d0)/prime
    end do
    noise = sqrt(-2*log(uniform(3)))*cos(2*pi*uniform(4))
  end function

  ! Random eddies in geostrophic balance. Each draw is independent of the others.
  subroutine start(state, draw)
    type(flow), intent(inout) :: state
    integer, intent(in) :: draw
    double precision :: k, l, a, b, phase(i0 - 1:i1 + 1, j0 - 1:j1 + 1)
    integer :: wave, i, j
    if (.not. allocated(state%h)) then
      allocate (state%h(i0 - 1:i1 + 1, j0 - 1:j1 + 1))
      allocate (state%u, state%v, mold=state%h)
    end if
    state%h(:, :) = 1
    state%u(:, :) = 0
    state%v(:, :) = 0
    do wave = 1, 12
      k = 2*pi/n*(mod(wave + 2, 5) - 2)
      l = 2*pi/n*((wave + 2)/5)
      a = 0.004d0/hypot(k, l)*noise(draw, 2*wave)
      b = 0.004d0/hypot(k, l)*noise(draw, 2*wave + 1)
      do concurrent(i=i0 - 1:i1 + 1, j=j0 - 1:j1 + 1)
        phase(i, j) = k*i + l*j
      end do
      state%h(:, :) = state%h + a*cos(phase) + b*sin(phase)
      state%u(:, :) = state%u - l/coriolis*(b*cos(phase) - a*sin(phase))
      state%v(:, :) = state%v + k/coriolis*(b*cos(phase) - a*sin(phase))
    end do
  end subroutine

  subroutine exchange(a)
    double precision, intent(inout) :: a(i0 - 1:, j0 - 1:)
    a(i0 - 1, :) = shifted(a(i1, :), east, west)
    a(i1 + 1, :) = shifted(a(i0, :), west, east)
    a(:, j0 - 1) = shifted(a(:, j1), north, south)
    a(:, j1 + 1) = shifted(a(:, j0), south, north)
  end subroutine

  function shifted(edge, to, from)
    double precision, intent(in) :: edge(:)
    integer, intent(in) :: to, from
    double precision :: shifted(size(edge))
    shifted = edge
    call MPI_Sendrecv_replace(shifted, size(edge), MPI_DOUBLE_PRECISION, to, 0, from, 0, grid, &
                              MPI_STATUS_IGNORE)
  end function

  ! One forward-backward step with centred differences.
  subroutine advance(state)
    type(flow), intent(inout) :: state
    call exchange(state%h)
    call exchange(state%u)
    call exchange(state%v)
    associate (h => state%h(i0:i1, j0:j1), u => state%u(i0:i1, j0:j1), v => state%v(i0:i1, j0:j1))
      h = h - dt*(ddx(state%h*state%u) + ddy(state%h*state%v))
      call exchange(state%h)
      u = u - dt*(u*ddx(state%u) + v*ddy(state%u) - coriolis*v + ddx(state%h) - friction(state%u))
      v = v - dt*(u*ddx(state%v) + v*ddy(state%v) + coriolis*u + ddy(state%h) - friction(state%v))
    end associate
  end subroutine

  function ddx(a)
    double precision, intent(in) :: a(i0 - 1:, j0 - 1:)
    double precision :: ddx(i0:i1, j0:j1)
    ddx = (a(i0 + 1:i1 + 1, j0:j1) - a(i0 - 1:i1 - 1, j0:j1))/2
  end function

  function ddy(a)
    double precision, intent(in) :: a(i0 - 1:, j0 - 1:)
    double precision :: ddy(i0:i1, j0:j1)
    ddy = (a(i0:i1, j0 + 1:j1 + 1) - a(i0:i1, j0 - 1:j1 - 1))/2
  end function

  function friction(a)
    double precision, intent(in) :: a(i0 - 1:, j0 - 1:)
    double precision :: friction(i0:i1, j0:j1)
    friction = viscosity*(a(i0 + 1:i1 + 1, j0:j1) + a(i0 - 1:i1 - 1, j0:j1) + &
                          a(i0:i1, j0 + 1:j1 + 1) + a(i0:i1, j0 - 1:j1 - 1) - 4*a(i0:i1, j0:j1))
  end function

  subroutine print_velocity_error(state, truth)
    type(flow), intent(in) :: state, truth
    double precision :: squares
    squares = sum((state%u(i0:i1, j0:j1) - truth%u(i0:i1, j0:j1))**2 + &
                  (state%v(i0:i1, j0:j1) - truth%v(i0:i1, j0:j1))**2)
    call MPI_Allreduce(MPI_IN_PLACE, squares, 1, MPI_DOUBLE_PRECISION, MPI_SUM, grid)
    if (i0 == 1 .and. j0 == 1) print '(a, es10.3)', 'velocity error: ', sqrt(squares)/n
  end subroutine

end module

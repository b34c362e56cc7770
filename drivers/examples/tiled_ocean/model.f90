!> Temperature in a basin, carried by a gyre, mixed, and heated in patches. Like many ocean models
!> it has tiles, of which those on land are left out; levels that follow the bottom and the tide;
!> and a leapfrog scheme whose three time levels change places. It knows nothing of assimilation.
module ocean
  use mpi_f08
  implicit none
  integer, parameter :: nx = 24, ny = 16, nz = 5, tile_x = 8, tile_y = 4, steps_in_day = 24
  real, parameter :: spacing = 10  ! km
  double precision, parameter :: pi = acos(-1d0)

  type tile
    integer :: i0, i1, j0, j1
    real, allocatable :: x(:), y(:)
    logical, allocatable :: wet(:, :)
    double precision, allocatable :: depth(:, :, :)
    !> With a halo, and by time level.
    double precision, allocatable :: temp(:, :, :, :)
  end type

  type(tile), allocatable, target :: tiles(:)
  integer :: old = 1, now = 2, new = 3
  !> For each step, in grid cells. Above 1/8 the scheme is unstable.
  double precision :: mixing = 0.002d0
  type(MPI_Comm) :: ranks

contains

  elemental logical function is_wet(i, j)
    integer, intent(in) :: i, j
    is_wet = i >= 1 .and. i <= nx .and. j >= 1 .and. j <= ny .and. (i < 15 .or. j < 12)
  end function

  !> Shares the tiles that have water among the ranks, and starts from a stratification at rest.
  subroutine set_up(communicator)
    type(MPI_Comm), intent(in) :: communicator
    integer :: rank, count, i0, j0, i, j, k, n, wet_tiles
    ranks = communicator
    call MPI_Comm_rank(ranks, rank)
    call MPI_Comm_size(ranks, count)
    allocate (tiles(0))
    wet_tiles = 0
    do j0 = 1, ny, tile_y
      do i0 = 1, nx, tile_x
        if (.not. is_wet(i0, j0)) cycle
        if (mod(wet_tiles, count) == rank) then
          tiles = [tiles, tile(i0, i0 + tile_x - 1, j0, j0 + tile_y - 1)]
        end if
        wet_tiles = wet_tiles + 1
      end do
    end do
    do n = 1, size(tiles)
      associate (t => tiles(n))
        t%x = [(spacing*i, i=t%i0, t%i1)]
        t%y = [(spacing*j, j=t%j0, t%j1)]
        t%wet = reshape([((is_wet(i, j), i=t%i0, t%i1), j=t%j0, t%j1)], [tile_x, tile_y])
        allocate (t%depth(t%i0:t%i1, t%j0:t%j1, nz))
        allocate (t%temp(t%i0 - 1:t%i1 + 1, t%j0 - 1:t%j1 + 1, nz, 3))
        do k = 1, nz
          t%temp(:, :, k, :) = climate(k)
        end do
      end associate
    end do
    call move_levels(0)
  end subroutine

  elemental double precision function climate(k)
    integer, intent(in) :: k
    climate = 18 - 2*k
  end function

  elemental double precision function depth_of(i, k, step)
    integer, intent(in) :: i, k, step
    depth_of = (k - 0.5d0)/nz*(100 + 8*i + 2*sin(2*pi*step/12.42d0))
  end function

  subroutine move_levels(step)
    integer, intent(in) :: step
    integer :: i, k, n
    do n = 1, size(tiles)
      do concurrent(i=tiles(n)%i0:tiles(n)%i1, k=1:nz)
        tiles(n)%depth(i, :, k) = depth_of(i, k, step)
      end do
    end do
  end subroutine

  !> One time level of the whole basin, which is small enough to stand in for a halo exchange.
  function gathered(level) result(whole)
    integer, intent(in) :: level
    double precision :: whole(0:nx + 1, 0:ny + 1, nz)
    integer :: n
    whole = 0
    do n = 1, size(tiles)
      associate (t => tiles(n))
        whole(t%i0:t%i1, t%j0:t%j1, :) = t%temp(t%i0:t%i1, t%j0:t%j1, :, level)
      end associate
    end do
    call MPI_Allreduce(MPI_IN_PLACE, whole, size(whole), MPI_DOUBLE_PRECISION, MPI_SUM, ranks)
  end function

  subroutine fill_halos(level)
    integer, intent(in) :: level
    double precision :: whole(0:nx + 1, 0:ny + 1, nz)
    integer :: n
    whole = gathered(level)
    do n = 1, size(tiles)
      associate (t => tiles(n))
        t%temp(:, :, :, level) = whole(t%i0 - 1:t%i1 + 1, t%j0 - 1:t%j1 + 1, :)
      end associate
    end do
  end subroutine

  !> At the north-eastern corner of a cell. It is 0 along the coast.
  double precision function stream(i, j)
    integer, intent(in) :: i, j
    stream = 0
    if (all(is_wet([i, i + 1, i, i + 1], [j, j, j + 1, j + 1]))) then
      stream = 0.15d0*sin(pi*i/nx)*sin(pi*j/ny)
    end if
  end function

  !> The change of a column in one step. `day` counts from 1 January 2020.
  function tendency(t, i, j, day)
    type(tile), intent(in) :: t
    integer, intent(in) :: i, j
    double precision, intent(in) :: day
    double precision :: tendency(nz), outflow(4)
    integer, parameter :: di(4) = [1, 0, -1, 0], dj(4) = [0, 1, 0, -1]
    integer :: side, k
    outflow = [stream(i, j - 1) - stream(i, j), stream(i, j) - stream(i - 1, j), &
               stream(i - 1, j) - stream(i - 1, j - 1), stream(i - 1, j - 1) - stream(i, j - 1)]
    tendency = [((climate(k) - t%temp(i, j, k, old))/2000 + 0.02d0/k* &
                 (sin(day/7)*cos(pi*i/nx) + cos(day/11)*cos(pi*j/ny)), k=1, nz)]
    do side = 1, 4
      if (.not. is_wet(i + di(side), j + dj(side))) cycle
      associate (here => t%temp(i, j, :, :), there => t%temp(i + di(side), j + dj(side), :, :))
        tendency = tendency - outflow(side)*(here(:, now) + there(:, now))/2 &
                   + mixing*(there(:, old) - here(:, old))
      end associate
    end do
  end function

  !> Advances to a step, counted in hours from 1 January 2020.
  subroutine advance(step)
    integer, intent(in) :: step
    integer :: i, j, n
    call fill_halos(old)
    call fill_halos(now)
    do n = 1, size(tiles)
      associate (t => tiles(n))
        do j = t%j0, t%j1
          do i = t%i0, t%i1
            if (.not. is_wet(i, j)) cycle
            t%temp(i, j, :, new) = t%temp(i, j, :, old) &
                                   + 2*tendency(t, i, j, (step - 1d0)/steps_in_day)
            t%temp(i, j, :, now) = 0.9d0*t%temp(i, j, :, now) &
                                   + 0.05d0*(t%temp(i, j, :, old) + t%temp(i, j, :, new))
          end do
        end do
      end associate
    end do
    old = now
    now = new
    new = 6 - old - now
    call move_levels(step)
  end subroutine

  !> Prints the RMS difference from the state that `nature` has left in truth.bin.
  subroutine print_error()
    double precision :: whole(0:nx + 1, 0:ny + 1, nz), truth(0:nx + 1, 0:ny + 1, nz)
    logical :: wet(0:nx + 1, 0:ny + 1, nz)
    integer :: i, j, rank, unit
    whole = gathered(now)
    call MPI_Comm_rank(ranks, rank)
    if (rank /= 0) return
    open (newunit=unit, file='truth.bin', access='stream', action='read')
    read (unit) truth
    close (unit)
    do concurrent(i=0:nx + 1, j=0:ny + 1)
      wet(i, j, :) = is_wet(i, j)
    end do
    print '(a, es24.17)', 'RMS error: ', sqrt(sum((whole - truth)**2, wet)/count(wet))
  end subroutine

end module

! Every kind of array section that Fortran can give to add_field, on 2 members of 2 ranks. The
! second rank of each has no fields. A check that fails prints its name, and ends the program.
!
! One gauge is 0 and 2 in the members, and is observed as 5 ± 1. So the Kalman filter makes it
! 11/3 ∓ 1/√3, and any value that was a times the gauge stays so.
module checks
  use covey
  implicit none
  type(covey_assimilation) :: da
  double precision :: before, after
  integer :: lines = 0
contains
  subroutine require(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print '(4a)', 'failed: ', what, '; last message: ', da%message()
    error stop 1
  end subroutine

  subroutine refused(status, words)
    integer, intent(in) :: status
    character(*), intent(in) :: words
    call require(status == 2 .and. index(da%message(), words) > 0, words)
  end subroutine

  !> Requires that values which were `a` times the gauge have followed it.
  subroutine follow(values, a, what)
    double precision, intent(in) :: values(:), a(:)
    character(*), intent(in) :: what
    call require(size(values) == size(a) .and. all(abs(values - a*after) < 1d-6*a), what)
  end subroutine

  !> Requires that a set has met a value that is `a` times the gauge.
  subroutine met(set, a)
    character(*), intent(in) :: set
    double precision, intent(in) :: a
    double precision :: innovation
    call da%get_statistic(set//'.innovation.mean', innovation)
    call require(abs(innovation + a) < 1d-6*a, set)
  end subroutine

  subroutine count_lines(severity, message)
    character(*), intent(in) :: severity, message
    if (severity == 'information' .and. (index(message, 'members 2') == 1 .or. &
                                         index(message, 'field gauge [m]') == 1)) lines = lines + 1
  end subroutine

  !> Passes on an argument that is absent.
  subroutine score(set, field, x, y, z)
    character(*), intent(in) :: set, field
    real, intent(in), optional :: x(:), y(:), z(:)
    call da%add_observations(set, [0.0], 1.0, x, y, z, field=field, score_only=.true.)
  end subroutine
end module

program sections
  use mpi_f08
  use checks
  implicit none
  type cell
    double precision :: t, s
    real :: f, lon
    logical :: wet
    double precision :: layers(3)
  end type
  type(cell), target :: cells(4), plane(3, 2)
  type(cell) :: cells_before(4)
  complex(kind(1d0)), target :: waves(4)
  double precision, target :: gauge(1), drag, halo(0:4, -1:3, 2), back(4), tracers(3, 2, 2, 2)
  double precision, target :: mesh(2, 3), levels(2, 2, 3), tiles(2, 2, 0:3), five(1, 1, 1, 1, 1)
  double precision, allocatable, target :: absent(:)
  double precision, pointer :: every_other(:)
  real, target :: depth(2, 3)
  double precision :: a(50), kept_halo(0:4, -1:3, 2), lon(3, 2), lat(3, 2)
  type(MPI_Comm) :: model, component
  integer :: i, n, rank, status

  call MPI_Init()
  call da%start(MPI_COMM_WORLD, model, options='ensemble.members = 2', component=component)
  call da%set_log(count_lines)
  call MPI_Comm_rank(component, rank)
  before = 2*(da%member() - 1)
  after = 11/3d0 + (2*da%member() - 3)/sqrt(3d0)
  a = [(i, i=1, size(a))]

  gauge = before
  drag = 7*before
  cells = [(cell(i*before, (4 + i)*before, (8 + i)*before, 10*i, i /= 2, [20, 30, 40]*i*before), &
            i=1, 4)]
  cells_before = cells
  plane%t = before
  plane%s = reshape(a(:6), [3, 2])*before
  waves = cmplx(before, a(:4)*before, kind(1d0))
  halo = reshape(a, shape(halo))*before
  kept_halo = halo
  back = a(:4)*before
  tracers = reshape(a(:24), shape(tracers))*before
  mesh = reshape(a(:6), shape(mesh))*before
  depth = reshape([1, 3, 2, 6, 4, 12], shape(depth))
  levels = reshape(a(:12), shape(levels))*before
  tiles = reshape(a(:16), shape(tiles))*before
  lon = spread([1, 2, 3], 2, 2)
  lat = spread([5, 7], 1, 3)
  every_other => cells(::2)%layers(3)

  if (rank == 0) then
    call refusals()
    call da%add_field('gauge', gauge, units='m')
    call da%add_field('drag', drag, parameter=.true.)
    call da%add_field('s', cells%s, x=cells%lon, mask=cells%wet)
    call da%add_field('f', cells(2:)%f)
    call da%add_field('layer', cells%layers(2))
    call da%add_field('pointer', every_other)
    call da%add_field('plane', plane%s, point_x=real(lon), point_y=lat)
    call da%add_field('wave', waves%im)
    call da%add_field('halo', halo(1:3, 0:2:2, :), first=[1, 1], x=[1., 2., 3.], y=[0d0, 2d0], &
                      z=[10, 20], mask=lon)
    call da%add_field('back', back(4:1:-1))
    call da%add_field('nitrate, oxygen', tracers)
    call da%add_field('mesh', mesh, 'zx', x=[0., 1., 2.], point_z=depth, z_kind='depth')
    call da%add_field('leap', levels(:, :, 1), previous=levels(:, :, 3))
    call da%add_field('tiled', back(1:0))
    do n = 1, 2
      call da%add_field('tiled', tiles(:, :, n + 1), first=[2*n - 1, 1], global_shape=[6, 2])
    end do
    call da%move_field('tiled', tiles(:, :, 0), block=2)
    call da%move_field('tiled', tiles(:, :, 1), block=3)
  end if
  call da%assimilate(1)

  if (rank == 0) then
    call da%move_field('leap', levels(:, :, 2), status=status)
    call refused(status, '`previous` in move_field')
    call da%move_field('leap', levels(:1, :, 2), levels(:, :, 1), status=status)
    call refused(status, 'an array of 2 × 2 × 1 × 1')
    call da%move_field('tiled', tiles(:, :, 0), status=status)
    call refused(status, 'one of its 3 on this rank')
    call da%move_field('lep', levels(:, :, 2), status=status)
    call refused(status, 'leap')
    call da%move_field('leap', levels(:, :, 2), previous=levels(:, :, 1))

    call da%observe('gauge', [5d0], [1d0], indices=[1])
    call score('at-s', 's', x=[35.])
    call score('at-halo', 'halo', [1.5], [2.], [20.])
    call score('at-plane', 'plane', [3.], [5.])
    call score('at-mesh', 'mesh', x=[1.], z=[5.])
    call da%add_observations('at-back', [0], [1], field='back', indices=[1], score_only=.true.)
    call da%add_observations('at-oxygen', [0], [1], field='oxygen', indices=[8], score_only=.true.)
    call da%add_observations('at-tiled', [0], [1], field='tiled', indices=[9], score_only=.true.)
  end if
  call da%assimilate(2)
  call da%close()

  call met('at-s', 7.5d0)
  call met('at-halo', 42.5d0)
  call met('at-plane', 3d0)
  call met('at-mesh', 3.75d0)
  call met('at-back', 4d0)
  call met('at-oxygen', 20d0)
  call met('at-tiled', 7d0)
  if (rank == 0) then
    call follow([gauge, drag], [1d0, 7d0], 'a scalar')
    call follow(cells([1, 3, 4])%s, [5d0, 7d0, 8d0], 'the second component')
    call follow(dble(cells(2:)%f), a(10:12), 'a component in single precision')
    call follow(cells%layers(2), 30*a(:4), 'an element of a component')
    call follow(cells(::2)%layers(3), [40d0, 120d0], 'a pointer')
    call require(all(cells%t == cells_before%t .and. cells%layers(1) == cells_before%layers(1)) &
                 .and. cells(2)%s == 6*before .and. cells(1)%f == 9*before .and. &
                 cells(2)%layers(3) == 80*before .and. all(plane%t == before) .and. &
                 all(waves%re == before), 'the neighbours of components')
    call follow([plane%s], a(:6), 'a component in two dimensions')
    call follow(waves%im, a(:4), 'imaginary parts')
    call follow([halo(1:3, 0:2:2, :)], [7d0, 8d0, 9d0, 17d0, 18d0, 19d0, 32d0, 33d0, 34d0, 42d0, &
                                        43d0, 44d0], 'a strided section')
    halo(1:3, 0:2:2, :) = kept_halo(1:3, 0:2:2, :)
    call require(all(halo == kept_halo), 'halos')
    call follow(back, a(:4), 'a section that runs backwards')
    call follow([tracers], a(:24), 'four dimensions')
    call follow([mesh], a(:6), 'levels fastest')
    call require(all([depth] == [1, 3, 2, 6, 4, 12]), 'point_z')
    call follow([levels(:, :, 2)], a(5:8), 'a moved field')
    call require(all(abs([levels(:, :, 2) - levels(:, :, 1)] - 4*before) < 1d-12) .and. &
                 all([levels(:, :, 3)] == a(9:12)*before), 'the second time level')
    call follow([tiles(:, :, :1)], a(:8), 'moved tiles')
    call require(all([tiles(:, :, 2:)] == a(9:16)*before), 'the tiles that were left')
  end if
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call require(lines == merge(2, 0, rank == 0), 'the log')
  call da%assimilate(3, status=status)
  call refused(status, 'closed')
  call da%finish()
  call MPI_Finalize()

contains

  subroutine refusals()
    use, intrinsic :: iso_c_binding
    double precision, pointer :: askew(:)
    call da%add_field('a', absent, status=status)
    call refused(status, 'an array that is allocated')
    call c_f_pointer(transfer(transfer(c_loc(back), 0_c_intptr_t) + 4, c_null_ptr), askew, [2])
    call da%add_field('a', askew, status=status)
    call refused(status, 'aligned')
    call da%add_field('a', five, status=status)
    call refused(status, 'at most 4 dimensions')
    call da%add_field('a', mesh, 'xx', status=status)
    call refused(status, 'axes that name each dimension once')
    call da%add_field('a', mesh, mask=lon > 0, status=status)
    call refused(status, 'mask has the wrong size')
    call da%add_field('a', plane%s, x=lon, status=status)
    call refused(status, 'point_x takes')
    call da%add_field('a', back, x=cells%wet, status=status)
    call refused(status, 'numbers of 4 or 8 bytes in x')
    call da%add_field('a', plane%s, point_z=depth, status=status)
    call refused(status, 'point_z of 3 × 2 × 1')
    call da%add_field('a', back, previous=back, status=status)
    call refused(status, 'in another array')
    call da%add_field('a, b, c', tracers, status=status)
    call refused(status, 'each of its 2 slices')
    call da%add_field('a', back, z_kind='dept', status=status)
    call refused(status, 'depth')
    call da%observe('a', [1., 2.], [1.], x=[1.], status=status)
    call refused(status, 'x has the wrong size')
  end subroutine

end program

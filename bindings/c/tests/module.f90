!> Sections, regions, both kinds, the background, a large grid and misuse.
program module
  use rankfold
  implicit none
  real :: field(0:6, 0:5, 3), whole(5, 4, 3), part(0:3, 2, 1)
  real(8) :: line(7)
  real, allocatable :: cube(:, :, :)
  type(rankfold_writer) :: writer
  type(rankfold_reader) :: reader
  integer :: at, step, stat

  call writer%push(line, stat)
  if (stat == 0) error stop "pushed before opening"
  call writer%open("b.rkf", whole, stat=stat)
  if (stat /= 1 .or. index(rankfold_last_error(), "tolerance") == 0) error stop "no bound"
  call writer%open("b.rkf", field(1:5, 1:4, :), max_error=1d-3)
  do step = 1, 9
    field = reshape([(sin(0.3*at*step), at=1, size(field))], shape(field))
    call writer%push(field(1:5, 1:4, :))
  end do
  call writer%push(reshape(field(1:5, 1:4, :), [4, 5, 3]), stat)
  if (stat == 0 .or. writer%steps() /= 9) error stop "a transposed array"
  call writer%close()

  call reader%open("b.rkf")
  if (reader%steps /= 9 .or. any(reader%shape /= [5, 4, 3]) .or. .not. reader%finished) error stop "info"
  call reader%read(9, whole)
  if (any(abs(whole - field(1:5, 1:4, :)) > 1e-3)) error stop "a snapshot"
  part = 7
  call reader%read(9, part(1:3, :, :), start=[2, 3, 3])
  if (any(abs(part(1:, :, 1) - field(2:4, 3:4, 3)) > 1e-3) .or. any(part(0, :, :) < 7)) error stop "a region"
  call reader%read(9, part, stat=stat)
  if (stat == 0) error stop "a wrong shape"
  call reader%read(10, whole, stat=stat)
  if (stat == 0) error stop "a step too late"
  call reader%open("none.rkf", stat=stat)
  if (stat /= 2) error stop "no file"

  ! The field changes while its earlier states wait to be coded.
  call writer%open("c.rkf", line, max_error=1d-6, settings="background")
  do step = 1, 600
    line = [(sin(0.1d0*at*step), at=1, size(line))]
    call writer%push(line)
  end do
  call writer%flush()
  call reader%open("c.rkf")
  if (reader%steps /= 600 .or. reader%finished) error stop "a flush in the background"
  call writer%close()
  call reader%open("c.rkf")
  do step = 1, 600
    call reader%read(step, line)
    if (any(abs(line - [(sin(0.1d0*at*step), at=1, size(line))]) > 1d-6)) error stop "the background"
  end do
  if (.not. reader%finished) error stop "closing in the background"

  call fade("force")
  if (index(rankfold_last_warning(), "snapshot") == 0) error stop "no warning of a decaying flow"
  call fade("force snapshot")
  if (rankfold_last_warning() /= "") error stop "a warning after its remedy"
  call reader%open("e.rkf")
  call reader%read(40, whole)
  if (norm2(whole - faded(40)) > 1e-3*norm2(faded(40))) error stop "the last of a decaying flow"

  call writer%open("f.rkf", whole, settings="max-relative-error=1e-2")
  call writer%push(faded(40))
  call writer%close()
  call reader%open("f.rkf")
  call reader%read(1, whole)
  if (any(abs(whole - faded(40)) > 1e-2*abs(faded(40)))) error stop "a value far from itself"

  allocate (cube(256, 256, 256))
  call writer%open("d.rkf", cube, tol=1d-3, settings="memory=512M", stat=stat)
  if (stat /= 1) error stop "a large grid in a small budget"
  call writer%open("d.rkf", cube, tol=1d-3)
  call writer%close()
  print '(a)', "the Fortran module works"
contains
  function faded(step)
    integer, intent(in) :: step
    real :: faded(5, 4, 3)
    faded = reshape([(sin(0.3*at*step)*0.7**step, at=1, size(faded))], shape(faded))
  end function

  subroutine fade(settings)
    character(*), intent(in) :: settings
    call writer%open("e.rkf", whole, tol=1d-3, settings=settings)
    do step = 1, 40
      call writer%push(faded(step))
    end do
    call writer%close()
  end subroutine
end program

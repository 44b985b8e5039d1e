# What the build generates: the list of patches and the version. Each is rewritten only when its text changes.

patch_added = $(filter-out $(realpath $(PATCHES:%=$(srcdir)/patches/%)),$(sort $(realpath $(ADDED_PATCHES))))
patch_objects = $(patsubst $(srcdir)/patches/%.c,generated/patches/%.o,$(wildcard $(PATCHES:%=$(srcdir)/patches/%/*.c)))
patch_added_objects = $(patsubst /%.c,generated/added/%.o,$(wildcard $(patch_added:=/*.c)))
patch_compile = $(AM_V_CC)$(MKDIR_P) $(@D) && $(COMPILE) -MMD -MP -c -o $@ $<

generated/patches/%.o: $(srcdir)/patches/%.c
	$(patch_compile)
generated/added/%.o: /%.c
	$(patch_compile)
-include $(patch_objects:.o=.d) $(patch_added_objects:.o=.d)

nodist_libamarna_a_SOURCES = generated/version.c
libamarna_a_LIBADD = $(patch_objects)
libamarna_a_DEPENDENCIES = $(patch_objects)
nodist_amarna_SOURCES = generated/patch_list.c
amarna_LDADD = $(patch_added_objects) libamarna.a $(HDF5_LIBS)
amarna_DEPENDENCIES = $(patch_added_objects) libamarna.a
EXTRA_DIST += $(PATCHES:%=patches/%)

generated/patch_list.c: always
	@$(SHELL) $(srcdir)/tools/generate $@ patch_list $(PATCHES) $(notdir $(patch_added))

generated/version.c: export BUILD_OPTIONS = $(strip $(CC) $(CODE_CFLAGS) $(CFLAGS))
generated/version.c: always
	@$(SHELL) $(srcdir)/tools/generate $@ version $(PACKAGE_VERSION) $(srcdir)

PHONY_TARGETS += always
always:

clean-local:
	rm -rf generated/patches generated/added generated/*.c

PHONY_TARGETS += lint
lint:
	$(srcdir)/tools/lint

# What builds a patch outside the tree: one set that points into the build folder, and another that is installed. Beside
# the public header go those that it names, and its earlier name.
pkginclude_HEADERS = include/amarna/patch.h
include_basedir = $(pkgincludedir)/base
include_base_HEADERS = src/base/hash.h src/base/units.h
include_namelistdir = $(pkgincludedir)/namelist
include_namelist_HEADERS = src/namelist/param.h
include_driverdir = $(pkgincludedir)/driver
include_driver_HEADERS = src/driver/patch.h

# $(call kit_file,TEMPLATE,FOLDERS OF HEADERS,OF THE LIBRARY,OF patch.mk,FILE TO WRITE)
kit_file = sed -e 's|@cc[@]|$(CC)|' -e 's|@version[@]|$(PACKAGE_VERSION)|' -e 's|@patches[@]|$(PATCHES)|' \
    -e 's|@cflags[@]|$(strip -D_POSIX_C_SOURCE=200809L $(2:%=-I%) $(CPPFLAGS) $(CODE_CFLAGS) $(CFLAGS))|' \
    -e 's|@libs[@]|$(strip $(LDFLAGS) $(HDF5_LIBS) $(LIBS))|' -e 's|@libdir[@]|$3|' -e 's|@rules[@]|$4/patch.mk|' \
    $(srcdir)/tools/$1.in >"$5"
kit_here = $(call kit_file,$1,$(abs_srcdir)/include $(abs_srcdir)/src,$(abs_builddir),$(abs_builddir),$1)
kit_installed = $(MKDIR_P) "$(DESTDIR)$2" && \
    $(call kit_file,$1,$(includedir) $(pkgincludedir),$(libdir),$(pkgdatadir),$(DESTDIR)$2/$1) && \
    chmod $3 "$(DESTDIR)$2/$1"

noinst_SCRIPTS += amarna-new-patch
noinst_DATA = amarna.pc patch.mk
CLEANFILES += amarna-new-patch amarna.pc patch.mk
amarna.pc patch.mk: %: tools/%.in Makefile
	$(AM_V_GEN)$(call kit_here,$@)
amarna-new-patch: tools/amarna-new-patch.in Makefile
	$(AM_V_GEN)$(call kit_here,$@) && chmod 755 $@

install-data-local:
	$(call kit_installed,amarna-new-patch,$(bindir),755)
	$(call kit_installed,amarna.pc,$(libdir)/pkgconfig,644)
	$(call kit_installed,patch.mk,$(pkgdatadir),644)

uninstall-hook:
	rm -f "$(DESTDIR)$(bindir)/amarna-new-patch" "$(DESTDIR)$(libdir)/pkgconfig/amarna.pc" "$(DESTDIR)$(pkgdatadir)/patch.mk"

# What the build generates: the list of patches and the version. Each is rewritten only when its text changes.

patch_added = $(filter-out $(realpath $(PATCHES:%=$(srcdir)/patches/%)),$(sort $(realpath $(ADDED_PATCHES))))
patch_objects = \
    $(patsubst $(srcdir)/patches/%.c,generated/patches/%.o,$(wildcard $(PATCHES:%=$(srcdir)/patches/%/*.c))) \
    $(patsubst /%.c,generated/added/%.o,$(wildcard $(patch_added:=/*.c)))
patch_compile = $(AM_V_CC)$(MKDIR_P) $(@D) && $(COMPILE) -MMD -MP -c -o $@ $<

generated/patches/%.o: $(srcdir)/patches/%.c
	$(patch_compile)
generated/added/%.o: /%.c
	$(patch_compile)
-include $(patch_objects:.o=.d)

noinst_LIBRARIES += libpatches.a libversion.a
nodist_libpatches_a_SOURCES = generated/patch_list.c
libpatches_a_LIBADD = $(patch_objects)
libpatches_a_DEPENDENCIES = $(patch_objects)
nodist_libversion_a_SOURCES = generated/version.c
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

bin_SCRIPTS += amarna-new-patch
CLEANFILES += amarna-new-patch
amarna-new-patch: tools/amarna-new-patch
	$(AM_V_GEN)cp -f $(srcdir)/tools/amarna-new-patch $@ && chmod 755 $@
